# Interval type-2 TSK rules, placed by clustering.
name: it2tsk
module: IT2TSKModel
data_defaults: {lags: 24, form: changes}
n_rules: 8
tested_lags: 4
sets: uncertain_width
firing: mean
reducer: bmm
self_organise: false
threshold: 0.02
tune_steps: 3000
recipe: hybrid
# For the interval recipe.
interval_coverage: 0.9
# A null below takes the value of the recipe.
lr: null
batch_size: null
patience: null
l2: null
shrinkage: null
keep_prob: null
least_squares: null
