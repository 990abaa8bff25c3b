"""Writing files whole, and a run's folder."""

from fuzzytorch._outputs.storage._atomic import write_atomically as write_atomically
from fuzzytorch._outputs.storage._lock import FolderInUseError as FolderInUseError, locked as locked
from fuzzytorch._outputs.storage._plain import (
    TABLE_MODEL_FORMAT as TABLE_MODEL_FORMAT,
    is_table_model as is_table_model,
    load_plain as load_plain,
)
from fuzzytorch._outputs.storage._run_folder import (
    BEST_CHECKPOINTS as BEST_CHECKPOINTS,
    CHECKPOINT as CHECKPOINT,
    CSV_LOGS as CSV_LOGS,
    MODEL_FILE as MODEL_FILE,
    RunFolder as RunFolder,
    is_run as is_run,
    model_path as model_path,
    new_run_folder as new_run_folder,
    run_files as run_files,
    run_folder as run_folder,
    unfinished_part as unfinished_part,
)
from fuzzytorch._outputs.storage._texts import csv_text as csv_text, json_text as json_text

__all__: list[str] = []
