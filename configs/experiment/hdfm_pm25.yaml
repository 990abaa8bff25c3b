# @package _global_
# Beijing PM2.5 from 6 lags, on the first 3000 observed values: 2400 to fit and validate, 600 to test.
defaults:
  - override /data: pm25
  - override /model: hdfm

data:
  lags: 6
  drop_missing: true
  split: [1920, 480, 600]
