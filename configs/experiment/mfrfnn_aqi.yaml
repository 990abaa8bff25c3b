# @package _global_
# Beijing NO2 ten hours ahead: 24,000 rows to fit and validate, and 2400 to test.
defaults:
  - override /data: aqi
  - override /model: mfrfnn

data:
  # A day of lags, on clustered rules. The paper's set-up is data.lags=4 data.form=levels.
  lags: 24
  horizon: [10]
  split: [22805, 1200, 2400]
  error_scale: range

model:
  n_sets: 2
  budget: 250
