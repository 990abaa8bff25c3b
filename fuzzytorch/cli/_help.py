"""The help texts."""

OVERVIEW = """\
fuzzytorch: forecasts from fuzzy rules, set beside simple baselines.

Usage: fuzzytorch COMMAND [key=value ...]

Commands:
  train     Fit a model, score it and write a run folder
  predict   Forecast past the end of a file with a saved run
  totals    Sum a run's forecasts over steps or groups, with intervals
  update    Teach a saved run the newer rows of a file
  explain   Show a run's rules, and what each adds to its forecast
  compare   Backtest several models beside the baselines
  export    Write a run's model as ONNX or as a MATLAB .fis file
  reproduce Rerun a paper's experiments, beside its published figures
  list      Show the models, data sets and experiments

Examples:
  fuzzytorch train data.path=load.csv data.target=load data.horizon=6 out=runs/a
  fuzzytorch predict run=runs/a data.path=newer.csv out=forecast.csv

"fuzzytorch COMMAND --help" gives a command's keys."""

COMMANDS = {
    "train": """\
Usage: fuzzytorch train [-m] [key=value ...]

Fit a model, score it beside simple baselines, and write a run folder.
Without data.path or data=, a Mackey-Glass series is generated.

  data.path=FILE         Your file: a text table, xlsx, Parquet, JSON Lines or .npy
  data.target=COLUMN     What to forecast; not needed if only one column is numeric
  data.time=COLUMN       Time stamps, or [DATE,TIME]; found if left out, false for row order
  data.features=[A,B]    Other columns, used up to the forecast's origin
  data.known=[C]         Columns known in advance, given in rows after the last target
  data.id=COLUMN         Tells several series in one table apart; or a list of columns
  data.holidays=ES       A country, a region (ES-MD), a market (NYSE) or a file of dated events
  data.resample=day      With data.duplicates=sum and data.missing_rows=zero: from events to a series
  data.lags=24           The last 24 values; or distances back, as in [0,6,12]
  data.horizon=6         Steps 1 to 6; or only some steps, as in [85]. Default: 1
  data.split=[.6,.2,.2]  Training, validation and test, as fractions or row counts
  data.na_values=[-999]  Further markers of a missing value
  model=auto             See "fuzzytorch list", also for data= and experiment=
  model.n_rules=8        Any setting of the model
  rules=FILE             Effects of your own, as in: IF promotion is 1 THEN add ?
  model.add_rules=5      The most effects to learn; 0 for none
  trainer.max_epochs=50  Default: the model's own
  trainer=gpu            Or ddp, with trainer.devices=2 processes
  coverage=0.9           What the prediction intervals should hold
  quantiles=[0.1,0.9]    Further columns of the forecast
  refit=true             Fit again on all rows for the final forecast, as the default model does
  seed=0
  out=FOLDER             Default: runs/<date and time>
  overwrite=true         Replace the run in that folder
  resume=true            Go on with the interrupted run in that folder
  config=FILE            Start from the config.yaml of an earlier run
  trust=[my.Net]         With config= or resume=: your classes that it may import
  logger=csv             Also callbacks=, optimizer= and scheduler=; see "fuzzytorch list"
  model._target_=my.Net  A torch module or LightningModule of your own

For rows without time, give task=regression or task=classification. These take
data.path, data.target, data.features (default: all), data.split (drawn at random),
the keys on how the file is written, seed, out, overwrite and config, and also:

  rules=FILE             Tune your own rules, from plain text or a .fis file
  add_rules=3            Add up to so many to them
  steps=500              Steps of training; 0 uses your rules as they are

How the file is written is found out. Where it is in doubt:

  data.encoding=cp1251   data.separator=semicolon   data.decimal=comma
  data.header=3          data.sheet=NAME            data.time_format=%d/%m/%Y

  -m, --multirun         Run every combination, as in: -m model=tsk,it2tsk seed=0,1,2
  hydra/launcher=joblib  With -m: run them in parallel; or submitit_slurm
  --config-dir FOLDER    Your own files for model=, experiment= and the other groups
  --cfg job              Print every setting and stop; --resolve works out each ${...}""",
    "predict": """\
Usage: fuzzytorch predict run=FOLDER [data.path=FILE] [out=FILE]

Forecast the steps after the end of a file, or for rows without time predict each row.

  run=FOLDER       A run folder or a model file
  data.path=FILE   A newer table: the earlier rows and the new ones. Default: the run's data
  out=FILE         Where to write the CSV. Default: standard output
  rules=FILE       Effects for this forecast alone, as in: IF date is 2025-06-21 THEN add 50%
  trust=[my.Net]   The classes of your own that the run may import

Columns are matched by name, and the rows must have the run's interval. The file is
read like the run's; these change that: data.encoding, data.separator, data.decimal,
data.header, data.sheet, data.max_unpacked_mb, data.time, data.time_format,
data.na_values, data.timezone, data.resample, data.duplicates, data.missing_rows
and data.holidays.""",
    "totals": """\
Usage: fuzzytorch totals run=FOLDER [by=[A,B]] [over=STEPS] [data.path=FILE] [out=FILE]

Forecast sums, with their own intervals and quantiles. The forecasts are means, and add up.

  by=[State]         Id columns or constant ones to group by; [] sums all. Default: each series
  over=7             The number of steps in each sum. Default: 1
  quantiles=[0.95]   Further columns, such as the stock for a service level. Default: the run's
  seed=0             Of the futures that are drawn. Default: the run's

run, data.path, out, rules, trust and the keys for reading the file are those of predict.""",
    "update": """\
Usage: fuzzytorch update run=FOLDER data.path=FILE [out=FILE]

Learn from newer rows without starting again: for model=auto, ntsk and the evolving
systems. No row is learnt twice, and an interrupted update leaves the old model whole.

  run=FOLDER       A run folder or a model file, which is replaced
  data.path=FILE   The newer rows, with or without the earlier ones
  out=FILE         Write a new model file, and leave the run as it is
  trust=[my.Net]   The classes of your own that the run may import

The keys for reading the file are those of predict.""",
    "explain": """\
Usage: fuzzytorch explain run=FOLDER [data.path=FILE] [id=SERIES]

Print the rules in words, then which of them fired for the first and the last
step of the forecast, and what each added. For auto and pretrained, the same
sum follows by part: level, trend, seasons and columns. The keys are those of
predict, and id picks one of several series.
For rows without time, row=0 says which row of the file to explain.""",
    "compare": """\
Usage: fuzzytorch compare [key=value ...]

Fit models and baselines on successive folds, score all on the same samples, and
test whether the differences are more than chance. The data.* and trainer.* keys,
data= and experiment= are those of train.

  models=[tsk,ntsk]      See "fuzzytorch list model"; add lstm for a small LSTM. Default: auto
  baselines=[ridge]      Default: [persistence,seasonal_naive,ridge,boosted_trees]
                         Also svr, knn, tree, forest, mlp, or a class such as sklearn.linear_model.Lasso
  update=true            Also score by forecasting, then learning, one row at a time
  folds=5                How many pieces the test part of data.split is cut into
  cutoffs=[2024-06-30]   In place of folds: fit up to each date, and forecast once from it
  forecasts=FILE         Your existing forecasts as a rival: time, forecast, and any id and step
  window=expanding       Or sliding, which keeps the number of training rows fixed
  seeds=3                Three seeds from seed on; or a list, as in [0,7]. Default: 1
  season=24              Rows in a season, for seasonal_naive. Default: from the time stamps
  model.n_rules=4        A setting, for each model that has it
  grid.n_rules=[2,4,8]   Values to choose among on each fold's validation rows
  out=FOLDER             Write the tables as CSV, and a grid's curve as a picture
  overwrite=true         Replace those files
  --config-dir FOLDER    Your own settings; models= may then name the files in FOLDER/model

Any of the next three makes it a study, with mean ranks, Friedman's test, a figure,
and tables as Markdown and LaTeX:

  data=[lorenz,rossler]       Several data sets; or data.path=[a.csv,b.csv]
  variants.few.n_rules=2      A variant called few, of model= or else the first of models=
  hydra/launcher=joblib       Run each data set and seed as a job of this launcher
  resume=true                 Go on with the study in out

Examples:
  fuzzytorch compare data.path=load.csv data.target=load models=[tsk,ntsk,mfrfnn]
  fuzzytorch compare data=[lorenz,rossler] models=[it2tsk,tsk] variants.km.reducer=km seeds=3""",
    "export": """\
Usage: fuzzytorch export run=FOLDER [format=onnx|fis] out=FILE

Write a run's model for other software. The format defaults to out's ending.

  format=onnx   Any model, with its scaling; needs the extra "onnx"
  format=fis    A single type-1 rule base, for MATLAB, Octave and fuzzylite
  format=txt    For a run with rules=: the tuned rules, as text; fis holds them too
  trust=[...]   As for predict""",
    "reproduce": """\
Usage: fuzzytorch reproduce paper=NAME [key=value ...]

Rerun a paper's experiments, and write its tables with the published figures, the
paper's recipe, our default recipe and the baselines. Finished runs are kept, so
the same command goes on where it stopped.

  paper=hdfm        mfrfnn, rit2fis, nfisis, hdfm or soit2fnn
  tables=[2,4]      Make the runs of only these tables. Default: all
  cases=[NMR,eTS]   Of those tables, only the rows with these names. Default: all
  seeds=5           How many seeds, where there is randomness
  data.dir=FOLDER   The papers' real series. Default: FUZZYTORCH_DATA
  out=FOLDER        Default: runs/reproduce""",
    "list": """\
Usage: fuzzytorch list [GROUP]

Show the choices for model=, data=, trainer=, experiment=, logger=, callbacks=,
optimizer= and scheduler=.""",
}
