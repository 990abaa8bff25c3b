# Google's daily share price, 2004 to 2010.
published:
  file: google_stock_2004_2010.csv
  by: Yahoo Finance (copy in GitHub Hamid-Nasiri/Recurrent-Fuzzy-Neural-Network)
target: price
lags: 4
