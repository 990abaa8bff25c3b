"""Lightning's Trainer, its batches and its processes."""

from fuzzytorch._learning.trainer._configured import set_optimization as set_optimization
from fuzzytorch._learning.trainer._data_module import WindowDataModule as WindowDataModule
from fuzzytorch._learning.trainer._drawn import DrawnWindows as DrawnWindows
from fuzzytorch._learning.trainer._runner import (
    check_trainer as check_trainer,
    model_class as model_class,
    train as train,
)
from fuzzytorch._learning.trainer._whole_rows import WholeRows as WholeRows

__all__: list[str] = []
