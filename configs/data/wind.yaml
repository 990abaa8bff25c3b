# Hourly wind speed in Iowa, February 2011.
published:
  file: iowa_wind_2011_02.csv
  by: the Iowa Department of Transportation, through the Iowa Environmental Mesonet (copy in GitHub
    Hamid-Nasiri/Recurrent-Fuzzy-Neural-Network)
target: speed
features: [direction]
lags: 3
feature_lags: 1
