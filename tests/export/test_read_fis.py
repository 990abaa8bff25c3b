import numpy as np
import pytest
import torch

from fuzzytorch import InputError
from fuzzytorch.export import read_fis, write_fis
from fuzzytorch.written import parse_rules
from tests.export.test_fis import fuzzylite

SYSTEMS = ["cubic_approximator", "heart_disease_risk", "investment_portfolio", "linear_tip_calculator", "mam21"]
SYSTEMS += ["mamdani_tip_calculator", "sugeno1", "sugeno_tip_calculator", "tank", "tipper", "tippersg"]
FAN = """\
input temp from 0 to 40
    low = z_curve(5, 35)
    mild = pi_curve(0, 15, 20, 40)
    high = sigmoid(28, 0.4)
input wind from 0 to 10
    calm = two_sided_gaussian(1, 2, 3, 3)
    fresh = sigmoid_product(3, 2, 7, -2)
output fan from 0 to 100
    slow = trapezoid(-10, 0, 20, 60)
    fast = bell(80, 20, 2)
IF temp is low OR wind is fresh THEN fan is slow WITH 0.7
IF temp is very high AND wind is not fresh THEN fan is fast
IF temp is somewhat mild AND wind is calm THEN fan is fast WITH 0.25
"""


@pytest.fixture
def fan(tmp_path):
    write_fis(parse_rules(FAN), path := tmp_path / "fan.fis")
    return path


@pytest.mark.parametrize("name", SYSTEMS)
def test_published_systems_give_the_reference_outputs_and_survive_both_round_trips(name, reference, tmp_path):
    system = read_fis(reference(f"fis/{name}.fis"), toolbox="fuzzylite")
    table = np.loadtxt(reference(f"fis/{name}.fld"), skiprows=1)
    x, expected = torch.tensor(table).tensor_split([len(system.input_names)], 1)
    spans = torch.tensor([one.span for one in system._written.outputs])
    assert ((system(x) - expected).abs() / spans).max() < 0.002
    write_fis(system, tmp_path / "again.fis")
    assert read_fis(tmp_path / "again.fis")._described() == system._described()
    assert torch.equal(parse_rules(system.text())(x), system(x))


@pytest.mark.parametrize("methods", ["", "and: prod\nor: probor\nimplication: prod\naggregation: sum\n"])
def test_fuzzylite_agrees_on_a_written_file(methods, tmp_path):
    write_fis(system := parse_rules(FAN + methods), path := tmp_path / "fan.fis")
    x = torch.rand(40, 2, dtype=torch.float64) * torch.tensor([40, 10])
    np.testing.assert_allclose(system(x).detach(), fuzzylite(path, x.numpy()), atol=0.05)
    assert read_fis(path).text() == system.text()


def test_an_exported_forecaster_is_read_back(run, table, tmp_path):
    from fuzzytorch import Forecaster

    forecaster = Forecaster.load(run)
    forecaster.export(tmp_path / "load.fis")
    system, x = read_fis(tmp_path / "load.fis"), []
    for name in system.input_names:
        column, back = table[name[:4]].to_numpy(), int(name.rpartition("_")[2]) if "minus" in name else 0
        x.append(column[-1] - column[-1 - back] if "rise" in name else column[-1 - back])
    np.testing.assert_allclose(system(torch.tensor(x)).detach(), forecaster.predict()["forecast"], rtol=1e-6)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("'zmf'", "'my_own_mf'", 'line 18: Unknown membership function "my_own_mf"'),
        ("AndMethod='min'", "AndMethod='my_and'", 'line 8: Unknown AndMethod "my_and"'),
        ("'centroid'", "'centroid'\nTypeReductionMethod='karnikmendel'", "line 13: .*type-2"),
        ("[5.0 35.0]", "[5.0 35.0],1,[0.2 0.2]", "line 18: .*type-2"),
        ("'centroid'", "'wtaver'", "mamdani system cannot be defuzzified by wtaver"),
        ("3.20 -2", "3.25 -2", "custom hedge of 3.25"),
        ("3.20 -2", "4 -2", '"temp" has 3 sets'),
        ("3.20 -2", "3", "each of the 2 inputs"),
        ("NumRules=3", "NumRules=4", "cut short"),
        ("[Input2]", "[Input3]", r"no section \[Input2\]"),
        ("[5.0 35.0]", "[5.0 x]", "Expected numbers"),
        ("[System]", "time,load", "begins with"),
    ],
)
def test_what_cannot_be_read_is_refused_by_name(fan, old, new, message):
    fan.write_text(fan.read_text().replace(old, new))
    with pytest.raises(InputError, match=message):
        read_fis(fan)


@pytest.mark.parametrize(
    ("condition", "message"),
    [
        ("temp is low OR temp is high", 'tests "temp" twice'),
        ("temp is low OR temp is high AND wind is calm", "both AND and OR"),
        ("temp is very not low", "hedges of rule 4"),
    ],
)
def test_what_the_format_lacks_is_not_written(condition, message, tmp_path):
    with pytest.raises(InputError, match=message):
        write_fis(parse_rules(f"{FAN}IF {condition} THEN fan is slow"), tmp_path / "fan.fis")
    assert not list(tmp_path.iterdir())


@pytest.fixture
def one_input(tmp_path):
    """Write a file whose rules fire to 0.6, 0.5 x 0.4 and 0.8 x 0.4 at x = 0.4. Two of them conclude the same."""

    def write(last_rule, aggregation="max", defuzzifier="wtaver", comment=""):
        sets = ["'constant',[2]", "'constant',[2]", "'constant',[8]"]
        if "wt" not in defuzzifier:
            sets = ["'trimf',[-10 -8 0]", "'trimf',[-5 0 5]", "'trimf',[0 3 10]"]
        lines = [comment, "[System]", f"Type='{'sugeno' if 'wt' in defuzzifier else 'mamdani'}'"]
        lines += ["NumInputs=1", "NumOutputs=1", "NumRules=3", "AndMethod='min'", "OrMethod='max'", "ImpMethod='min'"]
        lines += [f"AggMethod='{aggregation}'", f"DefuzzMethod='{defuzzifier}'"]
        lines += [
            "[Input1]",
            "Name='x'",
            "Range=[0 1]",
            "NumMFs=2",
            "MF1='a':'trimf',[-1 0 1]",
            "MF2='b':'trimf',[0 1 2]",
        ]
        lines += ["[Output1]", "Name='y'", "Range=[-10 10]", "NumMFs=3"]
        lines += [f"MF{k}='m{k}':{one}" for k, one in enumerate(sets, 1)]
        lines += ["[Rules]", "1, 1 (1) : 1", "2, 2 (0.5) : 1", f"{last_rule} (0.8) : 1"]
        (tmp_path / "a.fis").write_text("\n".join(lines))
        return tmp_path / "a.fis"

    return write


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        # The first two are what evalfis of Octave's fuzzy-logic-toolkit 0.4.6 gives.
        (("2.3, 3.2", "max", "wtaver"), 3.643092655),
        (("2.3, 3.2", "algebraic_sum", "wtsum"), 3.17019336),
        (("2.25, 3.3", "sum", "wtsum"), 0.8 * 2 + (0.8 * 0.4**2.5) ** (1 / 3) * 8),
    ],
)
def test_a_file_for_octave_is_read_as_octave_does_and_stays_so(one_input, settings, expected, tmp_path):
    system = read_fis(one_input(*settings), toolbox="octave")
    write_fis(system, tmp_path / "again.fis")
    commented = read_fis(one_input(*settings, comment="## Part of an Octave package"))
    for one in (system, commented, read_fis(tmp_path / "again.fis"), parse_rules(system.text())):
        assert one(torch.tensor([0.4], dtype=torch.float64)).item() == pytest.approx(expected, abs=1e-8)


def test_a_file_that_the_toolboxes_read_differently_draws_a_warning_or_is_refused(one_input):
    with pytest.warns(UserWarning, match="Octave differs on AggMethod=max"):
        system = read_fis(one_input("2, 3"))
    assert system(torch.tensor([0.4])).item() == pytest.approx((0.8 * 2 + 0.32 * 8) / 1.12)
    with pytest.warns(UserWarning, match="MATLAB differs on DefuzzMethod=som"):
        read_fis(one_input("2, 3", defuzzifier="som"))
    with pytest.raises(InputError, match="absolute value"):
        read_fis(one_input("2, 3", defuzzifier="som"), toolbox="matlab")
    with pytest.raises(InputError, match="reshapes its set"):
        read_fis(one_input("2, 3.2", defuzzifier="centroid"), toolbox="octave")


@pytest.mark.filterwarnings("error")
def test_a_file_written_for_fuzzylite_says_so(tmp_path):
    system = parse_rules(FAN.replace("very high", "extremely high"))
    write_fis(system, tmp_path / "fan.fis")
    assert read_fis(tmp_path / "fan.fis").text() == system.text()
    x = torch.tensor([[30.0, 1.0]], dtype=torch.float64)
    np.testing.assert_allclose(system(x).detach(), fuzzylite(tmp_path / "fan.fis", x.numpy()), atol=0.05)
