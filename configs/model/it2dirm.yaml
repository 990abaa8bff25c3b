# dirm with type-2 triangles and BMM.
defaults:
  - dirm
  - _self_

name: it2dirm
sets: uncertain_triangular
