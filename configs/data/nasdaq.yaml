# The NASDAQ Composite, daily close, 2020 to 2021.
published:
  file: nasdaq_daily.csv
  by: Yahoo Finance
time: date
target: close
features: [open, high, low]
lags: 1
