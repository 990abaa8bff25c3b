# hdfm_paper with type-2 modules only.
defaults:
  - hdfm_paper
  - _self_

name: pit2dfm
rounds: 0
