# @package _global_
# Belgian solar power from 6 lags: 6000 samples to fit and validate, then 2000 to test.
defaults:
  - override /data: pv
  - override /model: hdfm

data:
  lags: 6
  missing_rows: ignore
  split: [4806, 1200, 2000]
