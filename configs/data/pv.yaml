# Belgian solar power every 15 minutes, March to August 2019.
published:
  file: elia_pv_2019.csv
  by: Elia Transmission Belgium
time: datetime
target: power_mw
