# AdaBound: Adam with its rates clipped to bounds that close in on final_lr.
_target_: fuzzytorch.optim.AdaBound
lr: 0.01
final_lr: 0.01
weight_decay: 0.0
