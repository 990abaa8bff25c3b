# hdfm_paper with type-1 modules only.
defaults:
  - hdfm_paper
  - _self_

name: pt1dfm
sets: gaussian
rounds: 0
