# @package _global_
# Google's share price by MFRFNN: the last 900 rows test, and only earlier ones fit.
defaults:
  - override /data: google
  - override /model: mfrfnn

data:
  lags: 1
  split: [506, 126, 900]
  error_scale: range

model:
  n_state_sets: 3
  l2: 1000.0
  budget: 4000
