"""A table's windows, for any Trainer."""

import os
from collections.abc import Mapping, Sequence
from typing import Any, Self

import numpy as np
import pandas as pd
import torch
from lightning.pytorch import LightningDataModule
from torch import Tensor
from torch.utils.data import DataLoader, TensorDataset

from fuzzytorch._errors import InputError, check_choice, check_count, check_flag
from fuzzytorch._inputs.reading import ForeignTable
from fuzzytorch._inputs.samples import PARTS, Part, Problem, Split
from fuzzytorch._inputs.series import log_reading, read_panel
from fuzzytorch._inputs.settings import DataDefaults, RunSettings, without_none
from fuzzytorch._learning.structure import ALONE
from fuzzytorch._learning.trainer._batches import GatheredWindows, make_loader, rows_in_order
from fuzzytorch.callbacks import ranks_of

# Samples that fill no more cells than this are gathered once and kept, which is quicker.
_CELLS_KEPT = 2**22


class WindowDataModule(LightningDataModule):
    """Reads a table as ``Forecaster`` does, and gives its windows in batches of ``(x, y, observed)``.

    ``x [rows, in_features]`` and ``y [rows, out_features]`` are standardised by the training rows. Where ``observed``
    is false the target is missing, and ``y`` is 0. The windows of a large table are gathered a batch at a time.

    Args:
        table, target, time, features, known, id: As for ``Forecaster.fit``.
        lags, horizon, split, data_options: As for ``Forecaster``.
        batch_size: Rows per training step, which processes divide among them. None gives all rows in one batch.
        in_order: For a recurrent net. The rows then come in time order from the start of each series, and a fourth
            part of the batch marks those before which the state should restart.
        seed: Of the order of the training rows.

    Example:
        >>> from fuzzytorch.data import mackey_glass
        >>> windows = WindowDataModule(mackey_glass(300), lags=4, horizon=2, batch_size=32)
        >>> [tuple(part.shape) for part in next(iter(windows.train_dataloader()))]
        [(32, 4), (32, 2), (32, 2)]
    """

    def __init__(
        self,
        table: pd.DataFrame | pd.Series | np.ndarray | ForeignTable | str | os.PathLike[str] | None = None,
        target: str | Sequence[str] | None = None,
        *,
        time: str | bool | None = None,
        features: Sequence[str] | None = None,
        known: Sequence[str] | None = None,
        id: str | Sequence[str] | None = None,
        lags: int | Sequence[int] | None = None,
        horizon: int | Sequence[int] | None = None,
        split: Sequence[float] | None = None,
        data_options: Mapping[str, Any] | None = None,
        batch_size: int | None = 256,
        in_order: bool = False,
        seed: int = 0,
    ) -> None:
        given = without_none(target=target, time=time, features=features, known=known, id=id)
        given |= without_none(lags=lags, horizon=horizon, split=split)
        settings = RunSettings.given({"seed": seed, "data": {**(data_options or {}), **given}})
        batch_size = None if batch_size is None else check_count("batch_size", batch_size)
        data, panel = read_panel(table, settings.data, settings.limits)
        log_reading(panel)
        problem = Problem(panel, data, DataDefaults(), Split.of(data.split, panel), settings.limits)
        self._serve(problem, batch_size, check_flag("in_order", in_order), settings.seed, reset_state=False)

    @classmethod
    def _of(cls, problem: Problem, batch_size: int | None, in_order: bool, reset_state: bool) -> Self:
        """For a problem that is already cut, and a Trainer that seeds every epoch."""
        module = cls.__new__(cls)
        module._serve(problem, batch_size, in_order, None, reset_state)
        return module

    def _serve(
        self, problem: Problem, batch_size: int | None, in_order: bool, seed: int | None, reset_state: bool
    ) -> None:
        super().__init__()
        self._problem = problem
        self.batch_size = batch_size
        self._seed = seed
        self._in_order = in_order
        self._reset_state = reset_state
        if not len(problem.origins["validation"]):
            # This is how Lightning is told that there is none.
            self.val_dataloader = None  # type: ignore[assignment]

    @property
    def in_features(self) -> int:
        return len(self._problem.window.inputs)

    @property
    def out_features(self) -> int:
        return len(self._problem.window.horizon)

    @property
    def input_names(self) -> list[str]:
        """Such as ``load[t]``, or ``(load[t] - load[t-2])`` for a change."""
        return self._problem.window.net_input_names(self._problem.panel.columns)

    def in_units(self, outputs: Tensor, part: Part = "test") -> np.ndarray:
        """Forecasts in the target's units, from a net's outputs for all rows of the part's loader, in time order."""
        check_choice("part", part, PARTS)
        problem = self._problem
        origins = self._problem.origins[part]
        rows = problem.history(part, self._reset_state)[0] if self._in_order else origins
        expected = (len(rows), self.out_features)
        if outputs.shape != expected:
            raise InputError(
                f"Expected the outputs for all {part} rows, of shape {expected}, got {tuple(outputs.shape)}."
            )
        return problem.in_units(outputs.detach().cpu().double().numpy()[np.searchsorted(rows, origins)], origins)

    def _loader(self, part: Part) -> DataLoader:
        problem = self._problem
        trainer = self.trainer
        dtype = torch.float64 if trainer and trainer.precision == "64-true" else torch.float32
        origins = problem.origins[part]
        cells_each = self.in_features + self.out_features
        batch_size = self.batch_size if part == "training" else None
        dataset: Any = GatheredWindows(problem, origins, dtype)
        if self._in_order:
            dataset = rows_in_order(problem, part, self._reset_state, dtype)
        elif self.batch_size is None or len(origins) * cells_each <= _CELLS_KEPT:
            dataset = TensorDataset(*dataset[:])
        else:
            batch_size = batch_size or max(self.batch_size, min(8192, _CELLS_KEPT // cells_each))
        shuffle = part == "training" and not self._in_order
        return make_loader(dataset, batch_size, shuffle, self._seed, ranks_of(trainer) if trainer else ALONE)

    def train_dataloader(self) -> DataLoader:
        return self._loader("training")

    def val_dataloader(self) -> DataLoader:
        return self._loader("validation")

    def test_dataloader(self) -> DataLoader:
        return self._loader("test")

    def predict_dataloader(self) -> DataLoader:
        return self._loader("test")
