# ANFIS: a full grid of TSK rules over bell sets, for a few inputs.
name: anfis
module: ANFISModel
data_defaults: {lags: 4, form: changes}
tested_lags: null
n_sets: 2
sets: bell
firing: product
consequent: linear
max_rules: 10000
recipe: hybrid
# A null below takes the value of the recipe.
lr: null
batch_size: null
patience: null
l2: null
shrinkage: null
keep_prob: null
least_squares: null
