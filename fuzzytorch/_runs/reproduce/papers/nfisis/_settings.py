"""The series and models of the NFISiS thesis, as arguments of ``fuzzytorch train``."""

import csv
from dataclasses import dataclass
from importlib.resources import files

from fuzzytorch._runs.reproduce._runs import Recipe

# Each model's preset, and what the thesis has otherwise. Equation 4.4 has no row counts; RLS runs have one rule.
MODELS = {
    "NMR": ("nmr", "model.ponder=false"),
    "NTSK (RLS)": ("ntsk", "model.adaptive_filter=RLS"),
    "NTSK (wRLS)": ("ntsk", "model.ponder=false"),
    "GEN-NMR": ("gen_nmr", "model.ponder=false"),
    "GEN-NTSK (RLS)": ("gen_ntsk", "model.adaptive_filter=RLS"),
    "GEN-NTSK (wRLS)": ("gen_ntsk", "model.ponder=false"),
    "R-NMR": ("r_nmr", ""),
    "R-NTSK": ("r_ntsk", ""),
    "RF-NTSK": ("rf_ntsk", ""),
}
# The thesis's rivals that are built here, and the tables for which they are run.
EVOLVING_MODELS = {
    "eTS": "ets",
    "Simpl_eTS": "simpl_ets",
    "exTS": "exts",
    "ePL": "epl",
    "eMG": "emg",
    "ePL+": "epl_plus",
    "ePL-KRLS-DISCO": "epl_krls_disco",
}
EVOLVING_TABLES = (15, 17, 21, 25, 27, 29, 31, 33)
STABILITY_MODELS = ("GEN-NMR", "GEN-NTSK (RLS)", "GEN-NTSK (wRLS)", "R-NMR", "R-NTSK")
_N_FOLDS = 10


@dataclass(frozen=True)
class Case:
    """One series at one horizon. Each of its ``splits`` counts training, validation and test rows."""

    name: str
    data: str
    splits: tuple[tuple[int, int, int], ...]

    @property
    def n_test(self) -> int:
        return self.splits[0][2]

    def recipe(self, preset: str, settings: str = "") -> Recipe:
        folds = tuple("data.split=[{},{},{}]".format(*split) for split in self.splits)
        return Recipe(
            f"{self.data} model={preset} {settings}",
            random=preset not in ("nmr", "ntsk", *EVOLVING_MODELS.values()),
            folds=folds,
        )


def _solar(name: str, preset: str, n_rows: int) -> Case:
    """60/20/20 of the thesis's samples, each of which pairs a row with the next. The first row is no target."""
    training = n_rows * 6 // 10 + 1
    known = n_rows * 8 // 10 + 1
    return Case(name, f"data={preset}", ((training, known - training, n_rows - known),))


def _prices(name: str, preset: str, n_rows: int, steps: int) -> Case:
    """The last ten elevenths of the samples are the folds, and each trains on all the rows before it."""
    size = (n_rows - steps) // (_N_FOLDS + 1)
    splits = tuple((n_rows - left * size, 0, size) for left in range(_N_FOLDS, 0, -1))
    return Case(name, f"data={preset} data.missing_rows=ignore data.horizon=[{steps}]", splits)


_GENERATED = [
    (
        "Lorenz",
        "data=lorenz +data.generator_options={n_rows:10001,start:[0,1,1.05],beta:2.667,method:euler}",
        (8001, 0, 2000),
    ),
    (
        "Mackey-Glass",
        "data=mackey_glass +data.generator_options={n_rows:5403,delay:16.5,discard:201} "
        "data.lags=[0,6,12,18] data.horizon=[85]",
        (3103, 1800, 500),
    ),
    ("The nonlinear plant", "data=sine_plant", (5002, 0, 200)),
]
_SOLAR = [
    ("Alice 1A", "alice_1a", 708),
    ("Alice 38", "alice_38", 708),
    ("Yulara 1", "yulara_1", 725),
    ("Yulara 5", "yulara_5", 728),
]
_PRICES = [
    ("S&P 500", "sp500", 505),
    ("NASDAQ", "nasdaq", 505),
    ("TAIEX", "taiex", 488),
    ("Bitcoin", "bitcoin", 732),
    ("Ethereum", "ethereum", 732),
    ("Binance Coin", "binance_coin", 732),
]
_IN_ORDER = [
    *(Case(name, data + noise, (split,)) for name, data, split in _GENERATED for noise in ("", " data.noise=0.1")),
    *(_solar(*series) for series in _SOLAR),
    *(_prices(*series, steps) for series in _PRICES for steps in (1, 5)),
]
# The results are in Tables 15, 17, ..., 57, and their settings in Tables 68, 69, ..., 89 of appendix E.
CASES = dict(zip(range(15, 58, 2), _IN_ORDER, strict=True))
SOLAR_TABLES = (27, 29, 31, 33)
_SETTINGS_TABLE = dict(zip(CASES, range(68, 90), strict=True))


def _appendix(name: str) -> dict[tuple[int, str], str]:
    with (files("fuzzytorch._runs.reproduce.papers.nfisis") / name).open(encoding="utf-8") as file:
        return {
            (int(row.pop("table")), row.pop("case")): " ".join(f"model.{k}={v}" for k, v in row.items() if v)
            for row in csv.DictReader(file)
        }


# Table 79 has no row for R-NMR, which has 50 members everywhere else.
_APPENDIX = _appendix("settings.csv") | _appendix("evolving_settings.csv") | {(79, "R-NMR"): "model.n_estimators=50"}


def thesis_recipe(table: int, model: str) -> Recipe:
    preset, options = MODELS[model]
    settings = _APPENDIX[_SETTINGS_TABLE[table], "R-NTSK" if model == "RF-NTSK" else model]
    return CASES[table].recipe(preset, f"{options} {settings} data.scale_to=1")


def evolving_recipe(table: int, model: str) -> Recipe:
    """The thesis has no cap, and reports up to 431 rules."""
    return CASES[table].recipe(
        EVOLVING_MODELS[model], f"{_APPENDIX[_SETTINGS_TABLE[table], model]} model.max_rules=1000"
    )


def default_recipe(table: int, model: str) -> Recipe:
    case = CASES[table]
    preset = MODELS[model][0]
    if (case.name, model) == ("Alice 1A", "NTSK (wRLS)"):
        return Recipe("experiment=ntsk_alice_1a", random=False)
    return case.recipe(preset)
