# @package _global_
# Mackey-Glass three steps ahead at once: 1000 samples to fit and validate, and 478 to test.
defaults:
  - override /data: mackey_glass
  - override /model: soit2fnn

data:
  generator_options: {n_rows: 1500, method: euler, step: 2, delay: 28, discard: 0}
  lags: [0, 2, 4, 6, 8, 10, 12, 14, 16]
  horizon: [2, 4, 6]
  form: levels
  split: [818, 200, 482]

model:
  n_rules: 4
  tested_lags: null
  recipe: hybrid
