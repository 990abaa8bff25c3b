# The Lorenz system: x from x, y and z (generated).
generator: lorenz
target: x
features: [y, z]
lags: 1
