# NFISiS: ntsk on inputs chosen by a genetic algorithm.
defaults:
  - ntsk
  - _self_

name: gen_ntsk
module: GeneticNFISiSModel
num_generations: 10
num_parents_mating: 5
sol_per_pop: 10
error_metric: RMSE
