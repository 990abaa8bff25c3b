# DIRM-style: layers of two-input triangular modules, each fitted by ridge.
defaults:
  - dcfs
  - _self_

name: dirm
n_sets: 3
start: least_squares
shrinkage: 0.01
