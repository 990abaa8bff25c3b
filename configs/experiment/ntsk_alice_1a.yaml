# @package _global_
# Tomorrow's solar power at Alice Springs 1A by NTSK with wRLS and 4 rules.
defaults:
  - override /data: alice_1a
  - override /model: ntsk

data:
  # The thesis's 60/20/20 of its samples; the first row is history only.
  split: [425, 142, 141]

# The settings of the thesis's Table 74.
model:
  fuzzy_operator: minmax
  adaptive_filter: wRLS
  n_rules: 4
