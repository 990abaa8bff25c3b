"""The settings of a run: typed, and checked once before any work."""

from fuzzytorch._inputs.settings._data import (
    READING_SETTINGS as READING_SETTINGS,
    DataSettings as DataSettings,
    HolidaySource as HolidaySource,
    SampleSettings as SampleSettings,
    SeriesSettings as SeriesSettings,
    TableSettings as TableSettings,
)
from fuzzytorch._inputs.settings._foreign import ForeignModelSettings as ForeignModelSettings
from fuzzytorch._inputs.settings._limits import Demand as Demand, Limits as Limits
from fuzzytorch._inputs.settings._model import (
    DataDefaults as DataDefaults,
    ModelSettings as ModelSettings,
    Shape as Shape,
    check_updates as check_updates,
)
from fuzzytorch._inputs.settings._presets import (
    CLASS_GROUPS as CLASS_GROUPS,
    CONFIG_PACKAGE as CONFIG_PACKAGE,
    GROUPS as GROUPS,
    TARGET as TARGET,
    Config as Config,
    complete as complete,
    overlay as overlay,
    preset as preset,
    preset_names as preset_names,
    preset_summary as preset_summary,
)
from fuzzytorch._inputs.settings._run import (
    RunSettings as RunSettings,
    plain_values as plain_values,
    with_legacy_defaults as with_legacy_defaults,
    without_none as without_none,
)
from fuzzytorch._inputs.settings._section import as_list as as_list
from fuzzytorch._inputs.settings._systems import (
    MOST_WINDOW_RULES as MOST_WINDOW_RULES,
    AutoSettings as AutoSettings,
    LagSearchSettings as LagSearchSettings,
    PretrainedSettings as PretrainedSettings,
)
from fuzzytorch._inputs.settings._targets import (
    TargetImportError as TargetImportError,
    call as call,
    check_trusted as check_trusted,
    instantiate as instantiate,
    locate as locate,
)
from fuzzytorch._inputs.settings._task import (
    FILE_KEYS as FILE_KEYS,
    TASK_DATA_KEYS as TASK_DATA_KEYS,
    TASK_DEFAULTS as TASK_DEFAULTS,
    TASKS as TASKS,
    TaskSettings as TaskSettings,
)
from fuzzytorch._inputs.settings._trainer import TrainerSettings as TrainerSettings
from fuzzytorch._inputs.settings._yaml import read_config as read_config, to_yaml as to_yaml

__all__: list[str] = []
