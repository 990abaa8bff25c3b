# A pretrained baseline, and a few effects that are learnt from your data. The default.
name: auto
module: WindowRulesModel
chooses_inputs: true
# Where the search for lags starts.
data_defaults: {lags: 24, form: changes, skips_wild: true}
budget: 80
n_rules: null
add_rules: null
