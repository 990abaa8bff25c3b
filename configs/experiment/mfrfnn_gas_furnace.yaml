# @package _global_
# The gas furnace: 200 samples to fit and validate, and 90 to test.
defaults:
  - override /data: gas_furnace
  - override /model: mfrfnn

data:
  # The gas rate takes some three rows to act, so the paper's latest rate alone says little.
  lags: 2
  feature_lags: [2]
  split: [166, 40, 90]
  error_scale: range

model:
  n_sets: 2
  l2: 0.03
  margin: 0.5
  budget: 4000
