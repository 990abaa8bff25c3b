# @package _global_
# Noisy Mackey-Glass, 85 steps ahead, by NTSK with wRLS and 19 rules, as in Table 21 of the NFISiS thesis.
defaults:
  - override /data: mackey_glass
  - override /model: ntsk

data:
  generator_options: {n_rows: 5403, delay: 16.5, discard: 201}
  noise: 0.1
  lags: [0, 6, 12, 18]
  horizon: [85]
  scale_to: 1
  split: [3103, 1800, 500]

model:
  n_rules: 19
  ponder: false
