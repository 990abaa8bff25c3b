# Bitcoin against USDT, daily close, 2020 to 2021.
published:
  file: bitcoin_daily.csv
  by: Binance
time: date
target: close
features: [open, high, low, volume, quote_volume, trades, taker_buy_base_volume, taker_buy_quote_volume]
lags: 1
