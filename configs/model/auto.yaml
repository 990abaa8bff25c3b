# Chooses its inputs, rules and penalties on validation folds. The default.
name: auto
module: GivenRulesModel
chooses_inputs: true
# What the ridge baseline is given.
data_defaults: {lags: 24, form: changes}
budget: 80
n_rules: null
