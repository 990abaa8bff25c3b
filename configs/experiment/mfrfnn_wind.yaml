# @package _global_
# Wind speed by MFRFNN: 500 samples to fit and validate, and the rest to test.
defaults:
  - override /data: wind
  - override /model: mfrfnn

data:
  lags: 1
  split: [401, 100, 146]
  error_scale: range
  form: levels

model:
  n_sets: 2
  l2: 1.0
  budget: 4000
