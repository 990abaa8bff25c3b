# @package _global_
# Identifying the plant of Narendra and Parthasarathy with 4 rules.
defaults:
  - override /data: narendra_plant
  - override /model: rit2fis

data:
  feature_lags: 1
  form: levels
  # The last training rows are all one sine, and would stop training long before the plant is learnt.
  split: [900, 0, 1000]

model:
  n_rules: 4
  l2: 0.003
  patience: 100

trainer:
  max_epochs: 1000
