# Daily solar power at Yulara, array 5, 2021 to 2022.
published:
  file: yulara_5_daily.csv
  by: the Desert Knowledge Australia Solar Centre (daily values by K. S. T. R. Alves, GitHub
    kaikerochaalves/nfisis_thesis)
time: date
target: power
features: [accumulated_energy, air_pressure, current, energy, global_radiation, hail, max_wind_speed,
  pyranometer, rainfall, temperature, temperature_probe_1, temperature_probe_2, wind_direction, wind_speed]
lags: 1
missing_rows: ignore
