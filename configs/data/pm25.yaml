# Hourly PM2.5 in Beijing, 2010 to 2014.
published:
  file: beijing_pm25_2010_2014.csv
  by: Song Xi Chen, Peking University (UCI, Beijing PM2.5 Data)
time: datetime
target: pm25
