# NFISiS: r_ntsk blended with a random forest.
defaults:
  - r_ntsk
  - _self_

name: rf_ntsk
forest: true
