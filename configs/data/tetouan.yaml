# Power use in Tetouan every 10 minutes, 2017.
published:
  file: tetouan_power_2017.csv
  by: Salam and El Hibaoui (UCI, Power consumption of Tetouan city)
time: datetime
target: zone3
