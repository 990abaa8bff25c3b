# Log the sets, the use of each rule and the mixing weights as training goes.
rule_monitor:
  _target_: fuzzytorch.callbacks.RuleMonitor
  every_n_epochs: 1
  pictures_every: 10
