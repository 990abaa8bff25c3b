# @package _global_
# Identifying the plant of Narendra and Parthasarathy with 4 rules.
defaults:
  - override /data: narendra_plant
  - override /model: rit2fis

data:
  form: levels

model:
  n_rules: 4
