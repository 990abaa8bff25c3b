# Train on the CPU in float64.
accelerator: cpu
devices: 1
precision: 64-true
max_epochs: null
