"""Pretrain the baseline: FUZZYTORCH_CORPUS=folder FUZZYTORCH_BENCHMARKS=folder python -m experiments.pretrain"""

import argparse
import os
from pathlib import Path

import numpy as np
import torch

from experiments.pretrain.drawing import Pool
from experiments.pretrain.public import corpus_names
from experiments.pretrain.recipes import KINDS, is_held_out, real_source, sources_of
from experiments.pretrain.training import loss_on, rate_at, rule_shares, train, untrained
from fuzzytorch.nets import BaselineNet
from fuzzytorch.pretrained import BASELINE_FILE, shipped_form

N_UPDATES = 10_000
_JUDGED_KINDS = ("hourly", "daily", "weekly", "monthly")


@torch.no_grad()
def held_out_losses(net: BaselineNet) -> dict[str, float]:
    """The loss on the sources that ``--development`` leaves out, always on the same windows."""
    losses = {}
    for name in _JUDGED_KINDS:
        kind = KINDS[name]
        rng = np.random.default_rng(1)
        names = [one for one in corpus_names() if is_held_out(one) and one.endswith(kind.sources)]
        sources = [real_source(one, kind, rng, development=True) for one in names]
        pool = Pool(kind, [one for one in sources if one.series], rng)
        losses[name] = round(float(np.mean([loss_on(net, pool, 250, varied=False) for _ in range(12)])), 4)
    return losses


def _report(update: int, loss: float) -> None:
    if update % 500 == 0:
        print(f"Update {update}: mean log loss {loss:.4f}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--out", type=Path, default=BASELINE_FILE)
    parser.add_argument("--updates", type=int, default=N_UPDATES)
    parser.add_argument("--development", action="store_true", help="leave out some sources, and score on them")
    options = parser.parse_args()
    if not (Path(os.environ.get("FUZZYTORCH_BENCHMARKS", "")) / "panels").is_dir():
        parser.error("set FUZZYTORCH_BENCHMARKS to the folder that holds panels/")
    if "FUZZYTORCH_CORPUS" not in os.environ or not corpus_names():
        parser.error("set FUZZYTORCH_CORPUS to the folder of the series to learn from")
    # Sums taken by several threads round differently, and the weights would depend on the number of cores.
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    rng = np.random.default_rng(options.seed)
    pools = {name: Pool(kind, sources_of(kind, rng, options.development), rng) for name, kind in KINDS.items()}
    net = untrained(options.seed)
    train(net, pools, (rate_at(update, options.updates) for update in range(options.updates)), _report)
    torch.save(shipped_form(net, rule_shares(net, pools)), options.out)
    if options.development:
        print("Loss on the held-out sources:", held_out_losses(net))


if __name__ == "__main__":
    main()
