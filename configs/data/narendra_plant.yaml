# The third-order plant of Narendra and Parthasarathy (generated).
generator: narendra_plant
target: y
features: [u]
lags: 3
feature_lags: 2
split: [720, 180, 1000]
