"""Models and baselines, fitted and scored on successive folds. Start from ``Forecaster.backtest``."""

from fuzzytorch.backtest._comparison import OPTIONS as OPTIONS, Comparison as Comparison
from fuzzytorch.backtest._folder import check_folder as check_folder
from fuzzytorch.backtest._jobs import Job as Job, pending_jobs as pending_jobs, plan_jobs as plan_jobs
from fuzzytorch.backtest._markup import Table as Table
from fuzzytorch.backtest._plan import (
    BASELINES as BASELINES,
    Plan as Plan,
    check_shared as check_shared,
    make_plan as make_plan,
    settings_by_model as settings_by_model,
)
from fuzzytorch.backtest._result import Backtest
from fuzzytorch.backtest._rivals import without_rivals as without_rivals
from fuzzytorch.backtest._study import Study

__all__ = ["Backtest", "Study"]


def run_plan(plan: Plan, progress: bool) -> Backtest:
    """Fit and score all that the plan holds."""
    # Imported only now, so that a mistake in the plan is reported without waiting for torch.
    from fuzzytorch.backtest._running import run_folds

    return run_folds(plan, progress)
