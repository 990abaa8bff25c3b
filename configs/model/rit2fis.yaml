# RIT2FIS: type-2 rules with memory neurons.
name: rit2fis
module: RIT2FISModel
data_defaults: {lags: 4, form: changes}
n_rules: null
max_rules: 20
tested_lags: null
reset_state: false
optimizer: lbfgs
lr: null
truncation: null
l2: 0.01
huber: null
threshold: 0.1
threshold_epochs: 20
patience: 15
