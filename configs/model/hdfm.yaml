# HDFM: layers of small type-1 and type-2 modules, started by least squares and tuned end to end.
defaults:
  - hdfm_paper
  - _self_

name: hdfm
data_defaults: {lags: 12, form: changes, scale_to: standard}
stride: 2
start: least_squares
shrinkage: 30.0
steps: 50
lr: 0.001
keep_prob: 0.9
fine_tune: 5
