# @package _global_
# The gas furnace: 200 samples to fit and validate, and 90 to test.
defaults:
  - override /data: gas_furnace
  - override /model: mfrfnn

data:
  lags: 1
  form: levels
  split: [166, 40, 90]
  error_scale: range

model:
  budget: 4000
