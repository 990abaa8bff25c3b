# NFISiS: an ensemble of ntsk on random subsets of the inputs.
defaults:
  - r_nmr
  - _self_

name: r_ntsk
adaptive_filter: wRLS
omega: 1000.0
