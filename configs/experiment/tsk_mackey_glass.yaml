# @package _global_
# Mackey-Glass 85 steps ahead: 3000 training and 500 test samples.
defaults:
  - override /data: mackey_glass
  - override /model: tsk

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
  # The series has no noise, so it needs little regularisation and pays for long training.
  l2: 0.0
  shrinkage: 1.0e-4
  patience: 30

trainer:
  max_epochs: 200
