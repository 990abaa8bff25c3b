# In your own net, add and remove rules between rounds of training.
self_organise:
  _target_: fuzzytorch.callbacks.SelfOrganisation
  threshold: 0.05
  patience: 10
  tune_steps: 3000
  layer: null
