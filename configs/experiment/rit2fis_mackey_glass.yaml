# @package _global_
# Mackey-Glass 85 steps ahead by RIT2FIS with 10 rules.
defaults:
  - override /data: mackey_glass
  - override /model: rit2fis

data:
  lags: [0, 6, 12, 18]
  horizon: [85]
  form: levels
  # The usual benchmark trains from t = 201 to 3200 and tests from 5001 to 5500. The samples between, which it
  # leaves unused, validate. The first 103 rows are history only.
  generator_options: {n_rows: 5403, discard: 183}
  split: [3103, 1800, 500]

model:
  n_rules: 10
  l2: 0.1
  patience: 40

trainer:
  max_epochs: 400
