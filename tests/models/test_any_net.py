"""Structure learning and looking inside, on nets that a user has composed."""

import copy

import pytest
import torch
from lightning.pytorch import LightningModule, Trainer
from matplotlib import pyplot
from torch import nn
from torch.utils.data import DataLoader, TensorDataset

from fuzzytorch import Forecaster, InputError, layers as L
from fuzzytorch.callbacks import LeastSquaresConsequents, RulePlacement, SelfOrganisation
from fuzzytorch.explain import plot_sets, plot_surface, rules_of
from fuzzytorch.models import IT2TSKModel, TSKModel
from fuzzytorch.structure import fit_consequents, fuzzy_layers, place_rules, self_organise
from tests.own_parts import Cauchy, Parts, Shifted


class Learner(LightningModule):
    def __init__(self, body):
        super().__init__()
        self.body = body

    def forward(self, x):
        return self.body(x)

    def training_step(self, batch, _):
        return (self(batch[0]) - batch[1]).square().mean()

    def configure_optimizers(self):
        return torch.optim.Adam(self.parameters(), 0.01)


def fit(module, x, y, *callbacks, epochs=1, checkpoint=None, batch_size=1000):
    quiet = {
        "logger": False,
        "enable_checkpointing": False,
        "enable_progress_bar": False,
        "enable_model_summary": False,
    }
    trainer = Trainer(max_epochs=epochs, accelerator="cpu", callbacks=list(callbacks), **quiet)
    trainer.fit(module, DataLoader(TensorDataset(x, y), batch_size), ckpt_path=checkpoint)
    return trainer


class Skip(nn.Module):
    """The conditions and the conclusions see different inputs, and the first input is added at the end."""

    def __init__(self):
        super().__init__()
        self.encoder = nn.Linear(3, 2)
        self.antecedent = L.Antecedent(2, 4)
        self.consequent = L.LinearConsequent(3, 2, 4)

    def forward(self, x):
        return x[:, :1] + (self.antecedent(self.encoder(x)).softmax(-1)[..., None] * self.consequent(x)).sum(1)


class OverTime(nn.Module):
    def __init__(self):
        super().__init__()
        self.rules = L.TSK(1, 2, 3)

    def forward(self, x):
        return self.rules(x[..., None]).mean(1)


class Doubled(L.TSK):
    def forward(self, x):
        return 2 * super().forward(x)


NETS = {
    "parts": lambda: Parts(3, 2, encoder=nn.Linear(3, 3)),
    "skip": Skip,
    "head": lambda: nn.Sequential(L.IT2TSK(3, 3, 3), nn.Linear(3, 2)),
    "over time": OverTime,
    "subclass": lambda: Doubled(3, 2, 3),
    "not linear": lambda: nn.Sequential(L.TSK(3, 2, 2), nn.Softplus()),
}


@pytest.mark.parametrize("make", NETS.values(), ids=NETS)
def test_least_squares_recovers_the_conclusions_of_any_net(make, device):
    net, x = make().to(device, torch.float64), torch.randn(300, 3, device=device).double()
    y = net.eval()(x).detach()
    gappy = y.clone()
    gappy[::7, 0] = torch.nan
    consequent = fuzzy_layers(net)[0].consequent
    nn.init.zeros_(consequent.weight)
    nn.init.zeros_(consequent.bias)
    fit_consequents(net.train(), x, gappy)
    assert all(one.training for one in net.modules())
    torch.testing.assert_close(net.eval()(x), y, atol=1e-3, rtol=0)


@pytest.mark.parametrize("name", ["skip", "head"])
def test_the_solution_has_no_gradient_in_the_penalised_loss(name):
    net, x, y = NETS[name]().double(), torch.randn(100, 3).double(), torch.randn(100, 2).double()
    fit_consequents(net, x, y, l2=0.5, shrinkage=2.0)
    consequent = fuzzy_layers(net)[0].consequent
    ((net(x) - y).square().sum() + consequent.penalty(0.5, 2.0)).backward()
    assert max(consequent.weight.grad.abs().max(), consequent.bias.grad.abs().max()) < 1e-6


def test_callbacks_place_and_solve_behind_an_encoder_of_equal_width():
    x, layer = torch.randn(200, 2), L.TSK(2, 1, 3)
    module = Learner(nn.Sequential(Shifted(), layer).double())
    module.configure_optimizers = lambda: torch.optim.SGD(module.parameters(), 0.0)
    fit(module, x.double(), x[:, :1].double().tanh(), RulePlacement(), LeastSquaresConsequents())
    assert ((layer.antecedent.sets.centers - 100).abs() < 1).all()
    torch.testing.assert_close(module(x.double()), x[:, :1].double().tanh(), atol=1e-3, rtol=0)


def test_a_layer_among_several_is_chosen_by_name():
    net, x = nn.ModuleDict({"first": L.TSK(2, 2, 3), "second": Parts(2, 1)}), torch.randn(100, 2)
    net.forward = lambda x: net["second"](net["first"](x))
    first = copy.deepcopy(net["first"].state_dict())
    with pytest.raises(InputError, match='Did you mean "first"'):
        place_rules(net, x, layer="frist")
    place_rules(net, x, layer="second")
    fit_consequents(net, x, x[:, 0], layer="second")
    torch.testing.assert_close(net["first"].state_dict(), first)
    with pytest.raises(InputError, match="2 fuzzy layers: 0, 1"):
        place_rules(nn.Sequential(L.TSK(2, 2, 3), L.TSK(2, 1, 3)), x)


def test_parts_side_by_side_pair_up_in_order():
    net = nn.ModuleList([*(L.Antecedent(2, 3) for _ in "ab"), *(L.LinearConsequent(2, 1, 3) for _ in "ab")])
    assert [(one.antecedent, one.consequent) for one in fuzzy_layers(net)] == [(net[0], net[2]), (net[1], net[3])]


# At a threshold of one half, no candidate pays before it is tuned.
@pytest.mark.parametrize(("n_inputs", "threshold"), [(6, 0.05), (24, 0.5)])
def test_self_organisation_does_not_collapse_with_many_inputs(n_inputs, threshold):
    x = torch.randn(1000, n_inputs)
    model = TSKModel(n_inputs, 1, n_rules=5, self_organise=True, threshold=threshold, patience=3, tune_steps=6)
    fit(model, x, x[:, :1].abs(), epochs=12)
    assert model.net.n_rules > 1
    assert (model(x) - x[:, :1].abs()).square().mean() < 0.02


def test_a_net_of_parts_organises_itself_and_loads_into_its_constructor():
    def make():
        return Parts(1, 1, n_rules=6, encoder=nn.Linear(1, 1))

    net, x = make(), torch.randn(300, 1)
    optimizer = torch.optim.Adam(net.parameters(), 0.01)

    def tune():
        for _ in range(10):
            optimizer.zero_grad()
            (net(x) - x.abs()).square().mean().backward()
            optimizer.step()

    n_rules = self_organise(net, x, x.abs(), tune=tune, threshold=0.5, max_rounds=2, optimizers=[optimizer])
    assert 1 < n_rules == net.weights.n_rules < 6
    assert set(optimizer.param_groups[0]["params"]) == set(net.parameters())
    fresh = make()
    fresh.load_state_dict(net.state_dict())
    assert torch.equal(fresh.eval()(x), net.eval()(x))
    # One rule is a line, which explains next to nothing of |x|.
    assert (fresh(x) - x.abs()).square().mean() < x.abs().var() / 2


def test_a_users_module_resumes_after_self_organisation(tmp_path):
    x, path = torch.randn(200, 1), tmp_path / "last.ckpt"
    first, second = (Learner(Parts(1, 1, n_rules=8)) for _ in range(2))
    fit(first, x, x.abs(), SelfOrganisation(0.5), epochs=2).save_checkpoint(path)
    assert fit(second, x, x.abs(), SelfOrganisation(0.5), epochs=4, checkpoint=path).global_step == 4
    assert second.body.antecedent.n_rules == first.body.antecedent.n_rules < 8


def test_rules_within_a_net_have_its_names_only_where_they_are_its_values():
    x, names = torch.randn(50, 3), ["a", "b", "c"]
    bare = rules_of(Parts(3, 1), names, ["load"], x)
    assert len(bare) == 4
    assert "IF   a is" in bare[0]
    assert "THEN load = " in bare[0]
    assert set(bare.to_frame()["shape"].dropna()) == {"IntervalCauchy"}
    skip = rules_of(Skip(), names)[0]
    assert "IF   h1 is" in skip
    assert "THEN z1 = " in skip
    assert "* a" in skip
    unknown = rules_of(nn.Sequential(L.Antecedent(3, 2), nn.Softmax(-1), nn.Linear(2, 1)), x=x)
    assert "THEN the net's own code concludes" in unknown.to_markdown()
    two = nn.Sequential(L.FuzzyStack(3, 2), L.Antecedent(2, 5), L.MamdaniConsequent(1, 5))
    assert len(rules_of(two, x=x)) == 5 + 2 * 3 * 4
    assert "THEN y is " in rules_of(two, x=x, layer="1")[0]


def test_a_rules_share_in_a_net_of_parts_follows_its_weight():
    net, x = Parts(2, 1, n_rules=2), torch.randn(30, 2)
    net.antecedent.sets.place(torch.zeros(2, 2), 1.0)
    net.weights.weights = torch.tensor([1.0, 3.0])
    torch.testing.assert_close(fuzzy_layers(net)[0].rule_weights(x), torch.tensor([0.25, 0.75]).expand(30, 2))


def test_the_plots_draw_the_users_sets_and_the_nets_response():
    layer, x = L.TSK(2, 1, 3, sets=Cauchy), torch.randn(100, 2)
    points, heights = plot_sets(layer, x=x).axes[0].lines[0].get_data()
    sets = layer.antecedent.sets
    assert heights == pytest.approx(
        1 / (1 + ((points - sets.centers[0, 0].item()) / sets.widths[0, 0].item()) ** 2), 1e-4
    )
    assert len(plot_sets(Parts(2, 1), x=x).axes[0].collections) == 4
    points, heights = plot_surface(layer, x, ["b"], inputs=["a", "b"]).axes[0].lines[0].get_data()
    assert heights[-1] == pytest.approx(layer(torch.tensor([x[:, 0].median(), points[-1]])).item(), abs=1e-5)
    assert plot_surface(layer, x).axes[0].get_ylabel() == "x2"
    pyplot.close("all")


def test_a_shipped_model_takes_parts_by_target_and_loads_only_with_trust(table, tmp_path):
    named = {"sets": "IntervalCauchy", "reducer": "UpperMiddle"}
    options = {key: {"_target_": f"tests.own_parts.{name}"} for key, name in named.items()}
    options |= {"firing": {"_target_": "fuzzytorch.layers.Dombi", "power": 2}, "n_rules": 2}
    forecaster = Forecaster("it2tsk", 3, model_options=options, trainer_options={"max_epochs": 1})
    forecaster.fit(table, "load", out=tmp_path)
    with pytest.raises(InputError, match="names code to run"):
        Forecaster.load(tmp_path)
    loaded = Forecaster.load(tmp_path, trust=[f"tests.own_parts.{name}" for name in named.values()])
    assert loaded.predict().equals(forecaster.predict())
    assert loaded.net_.system.antecedent.firing.power == 2
    assert "by the Dombi of its memberships" in loaded.rules().to_markdown()
    with pytest.raises(InputError, match=r"tests\.own_parts\.IntervalCauchy"):
        IT2TSKModel.load_from_checkpoint(tmp_path / "checkpoints" / "last.ckpt", weights_only=True)


def test_the_interval_recipe_learns_where_the_noise_is():
    x = 4 * torch.rand(3000, 1) - 2
    y = x + torch.where(x > 0, 1.0, 0.2) * torch.randn_like(x)
    model = IT2TSKModel(1, 1, n_rules=4, recipe="interval", reducer="km", interval_coverage=0.8, lr=0.05)
    fit(model, x[:1000], y[:1000], epochs=25, batch_size=250)
    left, right = model.net.system.interval(x[1000:])
    held = ((left <= y[1000:]) & (y[1000:] <= right)).float()
    for side in (x[1000:] < -0.3, x[1000:] > 0.3):
        assert held[side].mean().item() == pytest.approx(0.8, abs=0.07)
