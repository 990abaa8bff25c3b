# Daily solar power at Alice Springs, array 1A, 2021 to 2022.
published:
  file: alice_1a_daily.csv
  by: the Desert Knowledge Australia Solar Centre (daily values by K. S. T. R. Alves, GitHub
    kaikerochaalves/nfisis_thesis)
time: date
target: power
features: [accumulated_energy, current, diffuse_radiation, energy, global_radiation, humidity,
  radiation_diffuse_tilted, radiation_global_tilted, rainfall, temperature, wind_direction]
lags: 1
missing_rows: ignore
