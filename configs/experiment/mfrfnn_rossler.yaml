# @package _global_
# Rössler x 1 to 28 steps ahead, with 27 rules and 3 states.
defaults:
  - override /data: rossler
  - override /model: mfrfnn

data:
  form: levels
  horizon: 28
  split: [3000, 1000, 1000]

model:
  n_states: 3
  n_state_sets: 3
  budget: 250
  l2: 0.0
  # Later rows go a little beyond the training range, where a grid is flat.
  margin: 0.1
