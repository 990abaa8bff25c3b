# @package _global_
# Wind speed by RIT2FIS: 500 samples to fit and validate, and the rest to test.
defaults:
  - override /data: wind
  - override /model: rit2fis

data:
  lags: 1
  split: [401, 100, 146]
  error_scale: range

model:
  l2: 1.0
