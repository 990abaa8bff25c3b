# The TAIEX, daily close, 2020 to 2021.
published:
  file: taiex_daily.csv
  by: Yahoo Finance
time: date
target: close
features: [open, high, low]
lags: 1
