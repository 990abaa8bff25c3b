# NFISiS: an ensemble of nmr on random subsets of the inputs.
name: r_nmr
module: EnsembleNFISiSModel
data_defaults: {lags: 4, form: levels}
partition: width
fine_tune: 0
n_estimators: 100
n_trials: 5
combination: mean
error_metric: RMSE
