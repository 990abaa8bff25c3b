"""MFRFNN. The settings are described in docs/mfrfnn.md."""

from typing import Any

from fuzzytorch._errors import InputError, check_count, check_flag
from fuzzytorch.callbacks import StateSearch
from fuzzytorch.models._search import SearchModel
from fuzzytorch.nets import MFRFNNNet


class MFRFNNModel(SearchModel):
    """Trains Nasiri and Ebadzadeh's multi-functional recurrent fuzzy neural network.

    The output rules hold a function for each state, and the state rules choose the next state. A search finds the state
    rules' weights, and for each candidate the output weights are solved by least squares. Rows must come in time order.

    Args:
        in_features: The number of inputs.
        out_features: The number of outputs, one for each step ahead.
        n_states: The number of states.
        discrete: Whether the net is in one state at a time, instead of blending two.
        sets: The shape of the grids' sets, which may be any that :class:`~fuzzytorch.layers.TSK` takes.
        n_sets: The number of sets on each input in the grid of output rules.
        n_state_sets: The same for the state rules.
        margin: The share of the training range by which the grids are widened on each side.
        max_grid_rules: A grid with more rules than this is replaced by rules on k-means clusters.
        cluster_sets: The shape of the sets of such rules.
        n_rules: The number of output rules, if they lie on clusters.
        n_state_rules: The number of state rules, if they lie on clusters.
        tested_inputs: The indices of the inputs on which the rules have conditions; by default all.
        method: The search: ``"pso"`` (a particle swarm), or with the ``search`` extra ``"cma"``, ``"abc"``, ``"bees"``,
            ``"de"``, ``"firefly"``, ``"ga"``, ``"harmony"`` or the name of a class in ``niapy.algorithms.basic``.
        budget: The number of candidates that are evaluated in all.
        n_particles: The population of ``"pso"`` and ``"cma"``.
        l2: The ridge penalty on the output weights.
        fine_tune: The most epochs of L-BFGS on all parameters afterwards. They are kept only as far as they lower the
            validation error. It needs ``discrete=False``.
    """

    def __init__(
        self,
        in_features: int,
        out_features: int,
        *,
        n_states: int = 2,
        discrete: bool = False,
        sets: str = "triangular",
        n_sets: int = 3,
        n_state_sets: int = 2,
        margin: float = 0.0,
        max_grid_rules: int = 128,
        cluster_sets: str = "gaussian",
        n_rules: int = 32,
        n_state_rules: int = 8,
        tested_inputs: list[int] | None = None,
        method: str = "pso",
        budget: int = 400,
        n_particles: int = 20,
        l2: float = 0.1,
        fine_tune: int = 0,
    ) -> None:
        super().__init__(StateSearch(method, budget, n_particles, l2, margin), fine_tune)
        self.save_hyperparameters(logger=False)
        if check_flag("model.discrete", discrete) and fine_tune:
            raise InputError("Discrete states have no gradient, so model.fine_tune needs model.discrete=false.")
        n_tested = len(tested_inputs or range(in_features))
        most = check_count("model.max_grid_rules", max_grid_rules, least=0)

        def layout(per_input: int, clusters: int) -> dict[str, Any]:
            if per_input**n_tested <= most:
                return {"n_sets": per_input, "sets": sets, "tested_inputs": tested_inputs, "max_rules": most}
            return {"n_rules": clusters, "sets": cluster_sets, "firing": "mean", "tested_inputs": tested_inputs}

        output_rules = layout(check_count("model.n_sets", n_sets), n_rules)
        state_rules = layout(check_count("model.n_state_sets", n_state_sets), n_state_rules)
        self.net = MFRFNNNet(in_features, out_features, output_rules, state_rules, n_states, discrete)
        self._mark_as_built()
