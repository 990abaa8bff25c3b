"""From a table's rows to its effects."""

from typing import Any

import numpy as np

from fuzzytorch._forecasting.predictors import TableEffects
from fuzzytorch._inputs.samples import Problem, Reader, some_of
from fuzzytorch._inputs.series import Panel
from fuzzytorch._inputs.settings import RunSettings
from fuzzytorch._learning.effects import Finding, Input
from fuzzytorch._learning.methods._effects._offers import Offers, offers_of
from fuzzytorch._outputs.storage import RunFolder
from fuzzytorch.evaluation import suited_window
from fuzzytorch.explain import EffectRecord
from fuzzytorch.written import Vocabulary, parse_effects

# The search reads at most so many of the latest rows. Of many series, it takes some, each with up to so many rows.
_MOST_ROWS = 54_000
_ROWS_OF_EACH = 1100
_LEAST_ROWS = 12


def _searched_rows(panel: Panel, known: np.ndarray) -> np.ndarray:
    """The mask of the ticks that the search reads, among the ``known`` ones."""
    lengths = panel.count(known)
    n_series = _MOST_ROWS // min(max(int(lengths.max()), 1), _ROWS_OF_EACH)
    chosen = some_of(np.flatnonzero(lengths >= min(_LEAST_ROWS, lengths.max())), n_series)
    # Series are laid side by side, so one very long one would take the room of many.
    is_late = panel.running_count(known) > (lengths - _MOST_ROWS // len(chosen))[panel.members]
    return known & is_late & np.isin(panel.members, chosen)


def _is_worth_searching(offers: Offers, panel: Panel, n_times: int) -> bool:
    """Whether anything could be a rule's reason. The calendar alone needs time to come round."""
    days = n_times * (panel.clock.days_per_step or 0)
    least_days = {"date": 400 if panel.n_series == 1 else 300, "day of month": 80}
    return n_times >= _LEAST_ROWS and any(
        about.acts
        and days >= least_days.get(about.kind, least_days["day of month"] if about.kind == "days left" else 0)
        for about in offers.values()
    )


class EffectLearner:
    """Learns the effects of one table, first from some of its rows and then again from more."""

    def __init__(self, settings: RunSettings, problem: Problem) -> None:
        self._settings = settings
        self._horizon = problem.steps[-1]
        self._most: int | None = getattr(settings.model, "add_rules", None)
        self.words = Vocabulary(problem.panel, tuple(settings.data.id_columns))
        readings, self._written = parse_effects(settings.rules or "", "The rules", self.words)
        offers = offers_of(self.words, self._horizon, settings.data.calendar) if self._most != 0 else {}
        # The user's rules count places among the first readings. The search may use those that it would have had.
        self._offers = {one: offers.get(one, Input("other", one.name)) for one in readings} | offers
        self._earlier: Any = None

    def _searched(self, panel: Panel, known: np.ndarray, folder: RunFolder | None) -> list[Finding]:
        # Lightning is slow to import, and many tables have nothing to search.
        from fuzzytorch._learning.trainer import WholeRows, train
        from fuzzytorch.models import EffectsModel

        rows = _searched_rows(panel, known)
        kept = np.isin(panel.members, np.unique(panel.members[rows]))
        x = Reader(panel.take(kept))(list(self._offers))[rows[kept]]
        y = panel.values[rows, :1]
        restart = np.diff(panel.members[rows], prepend=-1) > 0
        model = EffectsModel(
            len(self._offers),
            seasons=list(suited_window(panel, known).seasons),
            horizon=self._horizon,
            max_rules=self._most,
            inputs=[about._asdict() for about in self._offers.values()],
            given=self._written,
        )
        if self._earlier:
            model.search._go_on_from(self._earlier)
        trainer = self._settings.trainer
        trainer = trainer.changed(max_epochs=model.max_epochs, precision=trainer.precision or "32-true")
        train(model, WholeRows(x, y, restart), self._settings.changed(trainer=trainer), folder)
        self._earlier = model.search
        return model.search._findings

    def learn(self, known: np.ndarray, folder: RunFolder | None = None) -> TableEffects:
        """Learn from the ticks of the mask ``known``."""
        panel = self.words.panel
        n_times = int(panel.count(known).max())
        if any(one.is_open for one in self._written) or _is_worth_searching(self._offers, panel, n_times):
            found = self._searched(panel, known, folder)
        else:
            found = [Finding(one.effect, 0.0) for one in self._written]
        records = [
            EffectRecord(is_written=place < len(self._written), error=one.error, rounded_off=one.rounded_off)
            for place, one in enumerate(found)
        ]
        return TableEffects.of(list(self._offers), [one.effect for one in found], records).measured(panel, known)
