# NFISiS: nmr on inputs chosen by a genetic algorithm.
defaults:
  - nmr
  - _self_

name: gen_nmr
module: GeneticNFISiSModel
num_generations: 10
num_parents_mating: 5
sol_per_pop: 10
error_metric: RMSE
