# @package _global_
# Identifying the plant of Narendra and Parthasarathy with 4 rules.
defaults:
  - override /data: narendra_plant
  - override /model: rit2fis

data:
  feature_lags: 1
  form: levels
  split: [810, 90, 1000]

model:
  n_rules: 4
  l2: 1.0e-4
  # Four rules cannot follow the extremes of the noise signal, and a squared loss lets those bend the whole fit.
  huber: 0.03
  threshold: 0.0
  patience: 500

trainer:
  max_epochs: 500
