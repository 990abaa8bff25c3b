# Daily sales of an invented kiosk, with the coming weather and promotions known (generated).
generator: ice_cream
target: sales
known: [temperature, promotion]
horizon: 7
