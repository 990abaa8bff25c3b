# Daily sales of an invented kiosk, with the coming weather and promotions known (generated).
generator: ice_cream
target: sales
known: [temperature, promotion]
horizon: 7
# With lags given, the default model fits a few rules by least squares, which suits a first look.
lags: 7
