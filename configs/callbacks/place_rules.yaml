# In your own net, place the rules on what their layer sees, and solve their conclusions.
placement:
  _target_: fuzzytorch.callbacks.RulePlacement
  layer: null
least_squares:
  _target_: fuzzytorch.callbacks.LeastSquaresConsequents
  l2: 0.01
  layer: null
