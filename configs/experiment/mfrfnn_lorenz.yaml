# @package _global_
# Lorenz x one step ahead, with 27 rules and 3 states.
defaults:
  - override /data: lorenz
  - override /model: mfrfnn

data:
  form: levels
  split: [11250, 3750, 5000]

model:
  n_states: 3
  n_state_sets: 3
  budget: 500
  l2: 0.0
  # Later rows go a little beyond the training range, where a grid is flat.
  margin: 0.1
