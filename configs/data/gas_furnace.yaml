# CO2 from the gas furnace of Box and Jenkins.
published:
  file: box_jenkins_gas_furnace.csv
  by: Box and Jenkins, Time Series Analysis, series J (copy in GitHub
    Hamid-Nasiri/Recurrent-Fuzzy-Neural-Network)
target: co2
features: [gas_rate]
lags: 6
