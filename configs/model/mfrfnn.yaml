# MFRFNN: a function for each state, and rules for the next state, found by a particle swarm.
name: mfrfnn
module: MFRFNNModel
data_defaults: {lags: 3, form: changes}
n_states: 2
discrete: false
reset_state: false
tested_lags: null

sets: triangular
n_sets: 3
n_state_sets: 2
margin: 0.0
# A larger grid gives way to rules on clusters.
max_grid_rules: 128
cluster_sets: gaussian
n_rules: 32
n_state_rules: 8

method: pso
budget: 400
n_particles: 20
l2: 0.1
fine_tune: 0
