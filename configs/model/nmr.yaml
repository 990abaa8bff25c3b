# NFISiS: a Mamdani rule for each interval of the target.
name: nmr
module: NFISiSModel
data_defaults: {lags: 4, form: levels}
partition: width
fine_tune: 0
n_rules: 5
fuzzy_operator: prod
ponder: true
