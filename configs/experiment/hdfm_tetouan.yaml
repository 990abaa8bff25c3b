# @package _global_
# Tetouan zone 3 from 6 lags: 3000 samples to fit and validate, then 1000 to test.
defaults:
  - override /data: tetouan
  - override /model: hdfm

data:
  lags: 6
  split: [2406, 600, 1000]
  divide_by: 1000
