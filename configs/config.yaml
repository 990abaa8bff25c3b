# Every setting and its default. docs/configuration.md explains them.
defaults:
  - _self_
  - data: null
  - model: auto
  - trainer: cpu
  - logger: tensorboard
  - callbacks: none
  - optimizer: null
  - scheduler: null
  - experiment: null

seed: 0
coverage: 0.9
quantiles: []
refit: null
free_run: false
rules: null
out: null
overwrite: false
resume: false
progress: true
optimizer: null
scheduler: null

limits:
  cells: 250000000
  rules: 50000
  horizon: 10000
  steps: 10000000

data:
  # Where the rows come from: path if given, else a published file under dir, else the generator.
  path: null
  published: null
  dir: null
  generator: mackey_glass
  generator_options: {}
  noise: 0.0

  # How a file is written; null finds it out.
  encoding: null
  separator: null
  decimal: null
  header: null
  sheet: null
  max_unpacked_mb: 1000

  target: null
  features: []
  known: []
  id: null
  time: null
  time_format: null
  timezone: null
  na_values: []
  resample: null
  duplicates: auto
  missing_rows: auto
  max_gap: 6
  holidays: []

  drop_missing: false
  divide_by: 1
  error_scale: units

  lags: null
  feature_lags: null
  horizon: 1
  calendar: null
  form: null
  scale_to: null
  skip_outliers: null
  series_scale: own
  split: [0.6, 0.2, 0.2]
  bounds: null
