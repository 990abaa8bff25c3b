# The Rössler system: x from x, y and z (generated).
generator: rossler
target: x
features: [y, z]
lags: 1
