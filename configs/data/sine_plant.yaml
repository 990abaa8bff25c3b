# A second-order plant driven by a sine (generated).
generator: sine_plant
target: y
features: [u]
lags: 2
feature_lags: 1
split: [4002, 1000, 200]
