"""What the page of the NFISiS thesis says about its figures."""

from fuzzytorch._runs.reproduce.papers.nfisis._settings import CASES, SOLAR_TABLES, STABILITY_MODELS

METHOD = """\
**The paper's recipe** has the settings of appendix E, which the thesis chose by grid search; the search is not
repeated. RF-NTSK has none there, and takes those of R-NTSK with scikit-learn's default forest. Table 79 leaves out
R-NMR, which takes the mean of 50 members. Outside the ensembles, firing is not weighted by row counts (`ponder=false`):
equation 4.4 has none, and the thesis's figures for NMR fit that. Inputs are scaled to [0, 1], as in Table 59, by the
training rows alone. The thesis does not give its genetic operators, or what an ensemble's trials draw:
[our page](../../docs/nfisis.md) has ours. Its tables hold one run of each random model, and its
Table 66 shows how much such runs vary.

**The default recipe** is the model's preset on the same inputs and rows, which for NTSK and GEN-NTSK is always wRLS.
On Alice 1A, NTSK (wRLS) has `experiment=ntsk_alice_1a`.

**The error** is NDEI: the RMSE over the standard deviation of the test targets. That divides by n - 1 here, as the
ratio of the thesis's NRMSE to its NDEI shows. Its other errors and its tests against rival models are left out.

**The evolving systems**, from eTS to ePL-KRLS-DISCO, are rivals in the thesis, and are not counted. They run here on
the generated and solar series with the settings of appendix E, in [our forms](../../docs/evolving.md), which differ
from the author's package. Their targets too are scaled to [0, 1].

**Prices** have ten folds, and a figure is the mean over them. The thesis calls the folds sliding, but its figures fit
expanding ones that train on all earlier rows, as these do. With no validation rows, ridge has a penalty of 1. Two
things set our figures apart:

- The thesis's figures for NTSK fit inputs scaled by the range of the whole series, test rows included. Where prices
  later multiply, as the coins' do, that makes the penalty `1 / omega` far stronger in the early folds, which helps.
- Most of its figures for NMR fit the nfisis package's floor on firing, which gives an input far from every rule the
  mean of all. Here it gets the nearest rule, which mostly helps. NMR cannot forecast above the training range."""

_TESTS = "The p-values of the Shapiro-Wilk test (scipy) and the augmented Dickey-Fuller test (statsmodels) on {}."
_NOISY = "{} with noise of a tenth of each column's standard deviation, on the targets too. The draw is our own."
_SOLAR = (
    "{}: the next day's power from the day's readings. The first 60% of the days train, and the last 20% test, less "
    "the thesis's very last target, which has no row of its own in the file."
)

CAPTIONS = {
    5: "Mackey-Glass: each input's correlation with the target. The thesis states a delay of 17 and does not say how "
    "it integrates. Its correlations fit a delay of 16.5 with the target 85 steps after the latest input, so Tables "
    "19 and 21 use those. They were chosen on this table, which is thus no independent check.",
    10: _TESTS.format("the solar power"),
    12: _TESTS.format("the indices' closes"),
    14: _TESTS.format("the coins' closes"),
    15: "Lorenz: the next x from x, y and z, on 8,000 training and 2,000 test samples. Errors of zero imply Euler "
    "steps, taken here as 0.01. The target is then linear in the inputs, and NTSK's error is that of its penalty.",
    17: _NOISY.format("Lorenz"),
    19: "Mackey-Glass, 85 steps ahead from 4 lags, on 3,000 training and 500 test samples.",
    21: _NOISY.format("Mackey-Glass"),
    23: "The nonlinear plant of equation 5.11, on 5,000 training and 200 test samples. The thesis's Table 6 suggests "
    "that its own series is driven by +u(k), where the equation has -u(k-1).",
    25: _NOISY.format("The nonlinear plant"),
    **{table: _SOLAR.format(CASES[table].name) for table in SOLAR_TABLES},
    **{
        table: f"{CASES[table].name}: the close {ahead} ahead, over ten folds."
        for first, ahead in ((35, "1 day"), (37, "5 days"))
        for table in range(first, 58, 4)
    },
    66: "Stability on the solar series: the mean and the standard deviation (sd) of NDEI over repeated runs. The "
    "thesis does not give the number of runs, their rows or their settings. These are the runs of Tables 27 to 33, "
    "and an sd from so few seeds is itself rough. On Yulara 5 the thesis must have used other rows or targets: it "
    "prints errors far below those of its Table 33, and below that of least squares fitted to the test rows.",
}

# Both are looked up by table, case and metric, or by the first one or two of them.
_Words = dict[tuple[int | str, ...], str]

_SWAPPED = "The thesis appears to swap Yulara 1's ADF and Yulara 5's Shapiro-Wilk: each fits the other's cell."
NOT_COMPARABLE: _Words = {
    (10, "Yulara 1", "ADF p"): _SWAPPED,
    (10, "Yulara 5", "Shapiro-Wilk p"): _SWAPPED,
    **dict.fromkeys([(19,), (23,)], "This table is missing from our copy of the thesis."),
    **{(66, f"Yulara 5: {model}"): "Other rows or targets." for model in STABILITY_MODELS},
}

_ONE_RUN = "the choice of inputs, which is random: the thesis prints one run."
_SMALL_RULES = "rules of few rows win on the chosen inputs."
_BY_CPPM = "appendix E chooses the inputs by CPPM, which is near chance on prices."
_FEW_SEEDS = "chance, with so few seeds."
_OWN_DRAWS = "our trials draw other rule counts or operators than the thesis's."
_OTHER_PROTOCOL = "other rows or settings: the thesis's own Table 31 is above this figure too."
GUESSES: _Words = {
    (15, "GEN-NTSK (wRLS)"): "Table 68 gives 19 rules, each with its penalty; the thesis's row reports 1 rule.",
    (25, "RF-NTSK"): "our draw of noise, and a forest that is not tuned.",
    **dict.fromkeys([(29, "GEN-NTSK (RLS)"), (31, "GEN-NMR"), (55, "GEN-NMR")], _ONE_RUN),
    **dict.fromkeys([(33, "GEN-NMR"), (66, "Alice 38: GEN-NMR", "NDEI")], _SMALL_RULES),
    **dict.fromkeys(
        [(47, "NTSK (RLS)"), (47, "NTSK (wRLS)"), (49, "NTSK (RLS)"), (53, "NTSK (wRLS)")],
        "the thesis scales by the whole series' range, and we by the training rows alone.",
    ),
    **dict.fromkeys([(51, "GEN-NTSK (wRLS)"), (55, "GEN-NTSK (wRLS)")], _BY_CPPM),
    **{(table, "R-NMR"): _OWN_DRAWS for table in (47, 49, 53, 55, 57)},
    **{(66, f"Yulara 1: {model}", "NDEI"): _OTHER_PROTOCOL for model in ("GEN-NMR", "R-NTSK")},
    **{
        (66, f"Alice {array}: GEN-NTSK ({kind})", "NDEI sd"): _FEW_SEEDS
        for array in ("1A", "38")
        for kind in ("RLS", "wRLS")
    },
    (66, "Alice 1A: R-NMR", "NDEI sd"): _FEW_SEEDS,
}
