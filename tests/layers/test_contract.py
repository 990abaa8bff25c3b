"""What every layer promises. A new layer needs one line in CASES."""

from functools import partial

import pytest
import torch
from torch import nn
from torch.func import functional_call
from torch.utils._pytree import tree_leaves, tree_map

from fuzzytorch import layers as L

RULES, OUT = 4, 2


# Each of these turns inputs [..., features] into a layer's arguments, so one set of checks serves all.
def features(x):
    return (x,)


def log_firing(x):
    return (-(x[..., None] - torch.linspace(-1, 1, RULES).to(x)).square().sum(-2),)


def with_co_antecedent(x):
    return *log_firing(x), -x[..., :OUT].square()


def intervals(x):
    (upper,) = log_firing(x)
    middle = x[..., None, :OUT] * torch.linspace(-1, 2, RULES).to(x)[:, None]
    return 1.5 * upper - 0.1, upper, middle - 0.3, middle + 0.2


def memberships(x):
    return (-(x[..., None, :] - torch.linspace(-1, 1, RULES).to(x)[:, None]).square() / 20 - 0.01,)


def sequence(x):
    return torch.stack([x, x.flip(-1), 2 * x], -2), x


def steps(x):
    return x, x[..., 0]


def sized(layer, *sizes, **options):
    return lambda n, **factory: layer(n, *sizes, **options, **factory)


def unsized(layer, *sizes, **options):
    return lambda n, **factory: layer(*sizes, **options, **factory)


def stateless(layer):
    return lambda n, **factory: layer()


def grid(layer, *sizes, **options):
    # A grid cannot span 1,000 inputs, so it tests the first three.
    return sized(layer, *sizes, n_sets=2, tested_inputs=[0, 1, 2], **options)


SHAPES = ("gaussian", "triangular", "trapezoidal", "bell", "two_sided_gaussian")
INTERVAL_SHAPES = ("uncertain_width", "uncertain_mean")
BASES = {"Sets", "IntervalSets", "Firing", "Reducer", "Positive", "UnitInterval"}
FIRINGS = ("product", "minimum", "mean")
centroid = partial(unsized, L.MamdaniConsequent, OUT, RULES, defuzzifier="centroid")

EFFECTS = [
    L.Effect((L.When((0, 1), (-2, -1, 0.5, 2)),), 0.5, "share"),
    L.Effect((L.When((1,), (0, 1, 2, 3), period=5, negated=True),), 2.0, per=L.PerUnit(2, -0.3, "above")),
    L.Effect((L.When((2,), (1, 2, 3, 4)),), 1.0, "value"),
]

CASES = {
    **{
        name: (sized(getattr(L, name), RULES), features)
        for name in L.__all__
        if name.endswith("Sets") and name not in BASES
    },
    **{
        f"Antecedent-{s}-{f}": (sized(L.Antecedent, RULES, sets=s, firing=f), features) for s in SHAPES for f in FIRINGS
    },
    **{f"Antecedent-grid-{f}": (grid(L.Antecedent, firing=f), features) for f in FIRINGS},
    **{
        f"IntervalAntecedent-{s}-{f}": (sized(L.IntervalAntecedent, RULES, sets=s, firing=f), features)
        for s in INTERVAL_SHAPES
        for f in FIRINGS
    },
    "IntervalAntecedent-grid": (grid(L.IntervalAntecedent), features),
    "CoAntecedent": (sized(L.CoAntecedent, OUT), features),
    "DropRule": (stateless(L.DropRule), log_firing),
    "RuleWeights": (unsized(L.RuleWeights, RULES), log_firing),
    **{f"Antecedent-{f}": (sized(L.Antecedent, RULES, firing=f), features) for f in ("maximum", "minmax", "equal")},
    **{name: (stateless(getattr(L, name)), memberships) for name in ("Product", "Dombi", "Yager", "SoftMin")},
    "IntervalAntecedent-grid-dombi": (grid(L.IntervalAntecedent, firing="dombi"), features),
    "FeatureGates": (sized(L.FeatureGates), features),
    "RuleGates": (unsized(L.RuleGates, RULES), log_firing),
    "LogTransformation": (stateless(L.LogTransformation), with_co_antecedent),
    "ConstantConsequent": (sized(L.ConstantConsequent, OUT, RULES), features),
    "LinearConsequent": (sized(L.LinearConsequent, OUT, RULES), features),
    "IntervalLinearConsequent": (sized(L.IntervalLinearConsequent, OUT, RULES), features),
    "MamdaniConsequent": (unsized(L.MamdaniConsequent, OUT, RULES), log_firing),
    "MamdaniConsequent-centroid": (centroid(), log_firing),
    "MamdaniConsequent-clipped": (centroid(implication="minimum"), log_firing),
    "BMM": (unsized(L.BMM, learnable=True), intervals),
    "NieTan": (unsized(L.NieTan), intervals),
    "QFactor": (unsized(L.QFactor, OUT), intervals),
    "QFactor-published": (unsized(L.QFactor, OUT, convex=False), intervals),
    "KarnikMendel": (stateless(L.KarnikMendel), intervals),
    "MemoryNeuron": (sized(L.MemoryNeuron), sequence),
    "StateMachine": (unsized(L.StateMachine, RULES, 3), lambda x: log_firing(sequence(x)[0])),
    "Effects": (sized(L.Effects, EFFECTS), lambda x: (x, x[..., 0])),
    "LinkLayer": (unsized(L.LinkLayer), steps),
    **{f"TSK-{s}": (sized(L.TSK, OUT, RULES, sets=s, keep_prob=0.5), features) for s in SHAPES},
    "FuzzyStack": (sized(L.FuzzyStack, OUT, stride=2, keep_prob=0.5), features),
    "FuzzyStack-type-2": (sized(L.FuzzyStack, OUT, stride=2, sets="uncertain_width"), features),
    "FuzzyStack-constant": (
        sized(L.FuzzyStack, OUT, stride=2, sets="uncertain_triangular", consequent="constant"),
        features,
    ),
    "TSK-grid-constant": (grid(L.TSK, OUT, consequent="constant"), features),
    **{
        f"IT2TSK-{r}-{s}": (sized(L.IT2TSK, OUT, RULES, reducer=r, sets=s, keep_prob=0.5), features)
        for r in ("bmm", "nie_tan", "q_factor", "km")
        for s in INTERVAL_SHAPES
    },
}


@pytest.fixture(params=CASES.values(), ids=CASES)
def case(request):
    return request.param


def outputs(layer, arguments):
    return tree_leaves(layer(*arguments))


def assert_finite_forward_and_backward(layer, arguments):
    arguments = [argument.detach().requires_grad_() for argument in arguments]
    results = outputs(layer, arguments)
    assert all(result.isfinite().all() for result in results)
    sum((result * torch.rand_like(result)).mean() for result in results).backward()
    gradients = [leaf.grad for leaf in (*arguments, *layer.parameters()) if leaf.grad is not None]
    assert gradients
    assert all(gradient.isfinite().all() for gradient in gradients)


def test_every_public_layer_is_listed():
    assert {type(make(3)).__name__ for make, _ in CASES.values()} == set(L.__all__) - BASES - {
        "Effect",
        "PerUnit",
        "When",
    }


def test_gradients_match_finite_differences(case):
    make, arguments = case
    layer = make(3, dtype=torch.float64).eval()
    given = [one.clone().requires_grad_() for one in arguments(torch.randn(3, 3, dtype=torch.float64))]
    # Nudged, since equal starting values sit on the kinks of minimum and maximum.
    weights = {name: (p + 0.05 * torch.randn_like(p)).detach().requires_grad_() for name, p in layer.named_parameters()}

    def call(*values):
        parameters = dict(zip(weights, values[len(given) :], strict=True))
        return tuple(tree_leaves(functional_call(layer, parameters, values[: len(given)])))

    assert torch.autograd.gradcheck(call, (*given, *weights.values()))


def test_float32_agrees_with_float64(case, device):
    make, arguments = case
    layer, x = make(3, device=device).eval(), torch.randn(6, 3, device=device)
    single = outputs(layer, arguments(x))
    double = outputs(layer.double(), arguments(x.double()))
    assert {(one.dtype, one.device.type) for one in single} == {(torch.float32, device.type)}
    assert {one.dtype for one in double} == {torch.float64}
    torch.testing.assert_close([one.double() for one in single], double, atol=1e-4, rtol=1e-4)


def test_leading_dimensions_are_independent_samples(case):
    make, arguments = case
    layer, x = make(3).eval(), torch.randn(2, 5, 3)
    whole = outputs(layer, arguments(x))
    torch.testing.assert_close([one[1] for one in whole], outputs(layer, arguments(x[1])))
    torch.testing.assert_close([one[1, 4] for one in whole], outputs(layer, arguments(x[1, 4])))
    assert [one.shape for one in outputs(layer, arguments(x[:0]))] == [one[:0].shape for one in whole]


def test_state_dict_holds_everything(case):
    make, arguments = case
    layer, other, given = make(3).eval(), make(3).eval(), arguments(torch.randn(6, 3))
    with torch.no_grad():
        for parameter in layer.parameters():
            parameter.add_(torch.randn_like(parameter))
    other.load_state_dict(layer.state_dict())
    torch.testing.assert_close(outputs(other, given), outputs(layer, given), atol=0, rtol=0)


def test_runs_on_the_meta_device_and_can_be_materialised(case):
    make, arguments = case
    layer = make(3, device="meta")
    results = outputs(layer, arguments(torch.empty(6, 3, device="meta")))
    assert all(one.is_meta for one in (*results, *layer.parameters()))
    for part in layer.to_empty(device="cpu").modules():
        for parameter in part.parameters(recurse=False):
            nn.init.constant_(parameter, torch.nan)
    layer.apply(lambda part: getattr(part, "reset_parameters", lambda: None)())
    real = outputs(layer, arguments(torch.randn(6, 3)))
    assert [one.shape for one in results] == [one.shape for one in real]
    assert not any(one.isnan().any() for one in real)


@pytest.mark.parametrize("dtype", [torch.float32, torch.float64])
@pytest.mark.parametrize(("n_features", "distance"), [(3, 1e6), (3, -1e7), (1000, 0), (1000, 1e6)])
def test_stays_finite_far_away_and_with_many_features(case, device, dtype, n_features, distance):
    make, arguments = case
    x = torch.randn(6, n_features, device=device, dtype=dtype) + distance
    assert_finite_forward_and_backward(make(n_features, device=device, dtype=dtype), arguments(x))


def test_stays_finite_exactly_on_a_center(case):
    make, arguments = case
    layer = make(3)
    for name, parameter in layer.named_parameters():
        if name.endswith("centers"):
            nn.init.zeros_(parameter)
    assert_finite_forward_and_backward(layer, arguments(torch.zeros(2, 3)))


@pytest.mark.parametrize("direction", [1, -1, None])
def test_constraints_hold_after_a_huge_step(case, direction):
    make, arguments = case
    layer, given = make(3), arguments(torch.randn(6, 3))
    for parameter in layer.parameters():
        parameter.grad = torch.full_like(parameter, direction) if direction else torch.randn_like(parameter)
    torch.optim.SGD([*layer.parameters(), torch.zeros(1)], lr=1e8).step()
    layer.zero_grad()

    for part in layer.modules():
        for raw in [name for name, _ in part.named_parameters(recurse=False) if name.startswith("raw_")]:
            value = getattr(part, raw.removeprefix("raw_"))
            if isinstance(part, L.RuleWeights) or any(word in raw for word in ("width", "spread", "plateau", "slope")):
                assert ((value > 0) & value.isfinite()).all()
            else:
                assert ((value >= 0) & (value <= 1)).all()
    results = outputs(layer, given)
    if len(results) == 2 and not isinstance(layer, L.MemoryNeuron | L.StateMachine):
        assert (results[0] <= results[1]).all()
    assert_finite_forward_and_backward(layer, given)


@pytest.mark.slow
def test_compiles_as_one_graph_with_the_same_gradients(case):
    make, arguments = case
    layer, given = make(3).eval(), [one.clone().requires_grad_() for one in arguments(torch.randn(6, 3))]
    torch.compiler.reset()

    def results(call):
        found, leaves = outputs(call, given), [*given, *(p for p in layer.parameters() if p.requires_grad)]
        return found, torch.autograd.grad(sum(one.sum() for one in found), leaves, materialize_grads=True)

    compiled = torch.compile(layer, fullgraph=True, backend="eager")
    torch.testing.assert_close(results(compiled), results(layer), atol=1e-4, rtol=1e-4)


@pytest.mark.filterwarnings("error:There is a performance drop")
def test_vmap_gives_the_batch_and_each_samples_gradient(case):
    make, arguments = case
    layer, given = make(3, dtype=torch.float64).eval(), arguments(torch.randn(4, 3, dtype=torch.float64))
    torch.testing.assert_close(tree_leaves(torch.func.vmap(layer)(*given)), outputs(layer, given))

    def total(*sample):
        return sum(one.sum() for one in outputs(layer, sample))

    if isinstance(layer, L.ConstantConsequent):
        return
    first = given[0].clone().requires_grad_()
    expected = torch.autograd.grad(total(first, *given[1:]), first)[0]
    torch.testing.assert_close(torch.func.vmap(torch.func.grad(total))(*given), expected)


def test_autocast_leaves_firing_in_float32(case, device):
    make, arguments = case
    layer, x = make(3, device=device).eval(), torch.randn(6, 3, device=device).bfloat16()
    given = arguments(x.float())
    exact = outputs(layer, given)
    with torch.autocast(device.type, torch.bfloat16):
        # An earlier layer would hand over features in bfloat16.
        found = outputs(layer, (x,) if arguments is features else given)
        assert_finite_forward_and_backward(layer, given)
    concludes = "Consequent" in type(layer).__name__
    assert concludes or {one.dtype for one in found} == {torch.float32}
    tolerance = 0.05 if concludes or isinstance(layer, L.TSK | L.IT2TSK | L.FuzzyStack) else 1e-5
    torch.testing.assert_close([one.float() for one in found], exact, atol=tolerance, rtol=tolerance)


def test_makes_no_tensor_on_another_device(case, only_on_meta):
    make, arguments = case
    layer = make(3, device="meta")
    given = [one.to("meta").requires_grad_() for one in arguments(torch.randn(6, 3))]
    with only_on_meta:
        sum(one.sum() for one in outputs(layer, given)).backward()
    assert only_on_meta.strays == []


def called_parts(layer):
    """The parts of which the layer's output depends on more than the parameters."""
    if getattr(layer, "defuzzifier", None) == "weighted_average":
        return []
    return [part for part in list(layer.modules())[1:] if not isinstance(part, nn.ModuleList)]


def test_a_hook_on_any_part_is_called_and_changes_nothing(case):
    make, arguments = case
    layer, given, seen = make(3).eval(), arguments(torch.randn(6, 3)), []
    expected = outputs(layer, given)
    for part in called_parts(layer):
        with part.register_forward_hook(lambda module, *_: seen.append(module)):
            torch.testing.assert_close(outputs(layer, given), expected, atol=1e-4, rtol=1e-4)
    assert set(seen) == set(called_parts(layer))


def test_the_forward_of_a_subclass_of_any_part_decides_the_output(case):
    make, arguments = case
    layer, given = make(3).eval(), arguments(torch.randn(6, 3))
    for part in called_parts(layer):
        shipped = type(part)

        def forward(self, *values, shipped=shipped, **options):
            return tree_map(lambda value: value * torch.nan, shipped.forward(self, *values, **options))

        part.__class__ = type("Own", (shipped,), {"forward": forward})
        assert all(one.isnan().all() for one in outputs(layer, given)), shipped.__name__
        part.__class__ = shipped


def test_a_layer_of_log_firing_treats_each_output_as_it_does_plain_firing(case):
    make, arguments = case
    layer = make(3)
    if arguments is not log_firing or isinstance(layer, L.MamdaniConsequent):
        return
    for parameter in layer.parameters():
        nn.init.uniform_(parameter, 0.2, 0.8)
    (firing,), shared = log_firing(torch.randn(50, 3)), -torch.rand(50, RULES)
    # With as many outputs as rules, the shape alone does not say which is which.
    for n_outputs in (1, 2, RULES):
        transformed = L.LogTransformation()(firing, shared[:, :n_outputs])
        torch.default_generator.manual_seed(1)
        found = layer(L.RuleWeights(RULES)(transformed))
        torch.default_generator.manual_seed(1)
        torch.testing.assert_close(found[..., -1], layer(transformed[..., -1]))
