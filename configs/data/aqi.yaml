# Hourly NO2 at Aotizhongxin, Beijing, 2013 to 2017.
published:
  file: beijing_aqi_aotizhongxin.csv
  by: the Beijing Municipal Environmental Monitoring Center (UCI, Beijing Multi-Site Air-Quality Data)
time: datetime
target: no2
