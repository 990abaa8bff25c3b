# A pretrained baseline, tuned on your data, and blended with least-squares rules where those help. The default.
name: auto
module: WindowRulesModel
chooses_inputs: true
# Where the search for lags starts.
data_defaults: {lags: 24, form: changes, skips_wild: true}
budget: 80
n_rules: null
