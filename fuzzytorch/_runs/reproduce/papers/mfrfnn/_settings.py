"""The recipes of the MFRFNN paper's benchmarks, and ours on the same test rows."""

from dataclasses import dataclass

from fuzzytorch._runs.reproduce._runs import Recipe

# Levels on [0, 1], plain least squares, and a state that starts afresh on the test rows (Algorithm 3).
_METHOD = "model=mfrfnn data.form=levels data.scale_to=1 model.l2=0.0 model.reset_state=true"


@dataclass(frozen=True)
class Benchmark:
    """``settings`` are the paper's for this series, and ``preset`` is our experiment."""

    settings: str
    preset: str

    def paper(self, more: str = "") -> Recipe:
        return Recipe(f"{_METHOD} {self.settings} {more}")

    def one_state(self, more: str = "") -> Recipe:
        """Without the feedback loop there is nothing to search for, and so no randomness."""
        return Recipe(self.paper(f"{more} model.n_states=1").overrides, random=False)

    @property
    def default(self) -> Recipe:
        return Recipe(f"experiment={self.preset}")

    def asking(self, question: str) -> "Benchmark":
        """The same with another target or horizon, in both recipes."""
        return Benchmark(f"{self.settings} {question}", f"{self.preset} {question}")


def sizes(n_sets: int, n_state_sets: int, n_states: int, budget: int) -> str:
    """A row of Table 2, with the sets on each input in place of the rule counts that they make."""
    return f"model.n_sets={n_sets} model.n_state_sets={n_state_sets} model.n_states={n_states} model.budget={budget}"


def _axis(axis: str) -> str:
    return f"data.target={axis} data.features=[{','.join('xyz'.replace(axis, ''))}]"


def lorenz(axis: str) -> Benchmark:
    return Benchmark(f"data=lorenz data.split=[15000,0,5000] {sizes(3, 3, 3, 500)}", "mfrfnn_lorenz").asking(
        _axis(axis)
    )


def rossler(axis: str = "x", step: int = 1) -> Benchmark:
    settings = f"data=rossler data.split=[4000,0,1000] {sizes(3, 3, 3, 250)} model.margin=0.01"
    return Benchmark(settings, "mfrfnn_rossler").asking(f"{_axis(axis)} data.horizon=[{step}]")


def air_quality(pollutant: str, step: int) -> Benchmark:
    settings = f"data=aqi data.lags=4 data.split=[24005,0,2400] data.error_scale=range {sizes(2, 2, 2, 250)}"
    return Benchmark(settings, "mfrfnn_aqi").asking(f"data.target={pollutant} data.horizon=[{step}]")


_LATEST = "data.lags=1 data.error_scale=range"
GAS_FURNACE = Benchmark(
    f"data=gas_furnace {_LATEST} data.split=[204,0,90] {sizes(3, 2, 2, 4000)}",
    "mfrfnn_gas_furnace data.split=[164,40,90]",
)
WIND = Benchmark(f"data=wind {_LATEST} data.split=[501,0,146] {sizes(2, 2, 2, 4000)}", "mfrfnn_wind")
GOOGLE = Benchmark(
    f"data=google {_LATEST} data.split=[632,0,900] {sizes(3, 3, 2, 4000)} model.margin=0.5", "mfrfnn_google"
)
