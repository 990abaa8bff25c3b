# HDFM with the recipe and the Table 1 settings of its paper.
name: hdfm_paper
module: DeepFuzzyModel
data_defaults: {lags: 6, form: levels, scale_to: 20}
window: 2
n_sets: 2
stack_depth: 2
stride: 1
sets: uncertain_width
consequent: linear
lower_weight: 0.5

start: zero
steps: 110
batch_size: 256
lr: 0.01
l2: 0.05
shrinkage: 0.0
keep_prob: 0.5

rounds: 1
error_weight: 0.5
threshold: 0.0
cost: operations
fine_tune: 0
