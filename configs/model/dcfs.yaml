# DCFS: layers of triangular grids, each fitted by Wang-Mendel.
defaults:
  - hdfm_paper
  - _self_

name: dcfs
data_defaults: {lags: 6, form: levels, scale_to: standard}
stack_depth: 0
sets: triangular
consequent: constant
steps: 0
keep_prob: 1.0
rounds: 0
n_sets: 11
start: wang_mendel
