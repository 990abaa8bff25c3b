"""The ``trainer`` section, and what a launcher such as torchrun or srun says about this process."""

import os
from typing import Annotated, ClassVar

from pydantic import ConfigDict

from fuzzytorch._inputs.settings._section import Count, Section, Text, Whole, described


class TrainerSettings(Section):
    """Arguments of Lightning's Trainer, which checks those that are not named here."""

    model_config = ConfigDict(extra="allow")
    section: ClassVar[str] = "trainer"

    accelerator: Text
    devices: Annotated[Whole | list[Whole] | str, described("a count, a list of devices, or auto")]
    precision: Annotated[str | Whole | None, described("a precision such as 32-true")]
    max_epochs: Count | None
    num_nodes: Count = 1

    @property
    def is_under_torchrun(self) -> bool:
        return "TORCHELASTIC_RUN_ID" in os.environ

    @property
    def launched_rank(self) -> int | None:
        """This process's rank, if a launcher started it as one of several that train one model together."""
        if self.devices == 1 and self.num_nodes == 1:
            return None
        if self.is_under_torchrun:
            return int(os.environ["RANK"])
        # Slurm also sets its variables for a batch script, which is one process, but only srun starts a step.
        if int(os.environ.get("SLURM_STEP_NUM_TASKS", 1)) > 1:
            return int(os.environ["SLURM_PROCID"])
        return None
