import html
import os
import re
import shutil
import subprocess

import numpy as np
import pytest

from fuzzytorch import Forecaster


def test_a_contribution_is_the_rules_weight_times_its_conclusion(table):
    forecaster = Forecaster("nmr", lags=1).fit(table, "load")
    parts, numbers = forecaster.explain(), forecaster.rules().to_frame()
    conclusions = numbers[numbers["input"] == "intercept"].set_index("rule")["load[t+1]"]
    start, rules = parts["contribution"][0], parts.dropna().set_index("rule")
    assert start == pytest.approx(table["load"][:240].mean())
    np.testing.assert_allclose(
        rules["contribution"], rules["weight"] * (conclusions[rules.index.astype(int)].to_numpy() - start)
    )


def test_an_input_between_the_rules_is_warned_of():
    values = np.tile(np.repeat([0.0, 100.0], 50), 5) + np.random.default_rng(0).normal(size=500)
    forecaster = Forecaster("nmr", lags=1, model_options={"n_rules": 2}).fit(np.c_[values])
    forecaster.net_.members[0].antecedent.sets.widths = 0.05
    forecaster.explain(np.c_[[100.0]])
    with pytest.warns(UserWarning, match="outside every rule"):
        forecaster.explain(np.c_[[50.0]])


def test_the_command_prints_the_rules_and_sums_to_the_forecast(cli, run):
    status, out, _ = cli("explain", f"run={run}")
    assert status == 0
    assert out.count("  IF   ") == 8
    printed = [float(text) for text in re.findall(r"\n  forecast +(\S+)", out)]
    assert printed == pytest.approx(Forecaster.load(run).predict()["forecast"][[0, 2]].tolist(), rel=1e-3)


NAME = "<script>document.title='run'</script> $x$ & 負荷"


@pytest.fixture
def report(table, tmp_path):
    forecaster = Forecaster("it2tsk", 3, 4, trainer_options={"max_epochs": 2})
    forecaster.fit(table.rename(columns={"load": NAME}), NAME, out=tmp_path / "a")
    return tmp_path / "a" / "report.html"


def test_the_report_is_one_file_with_the_verdict_pictures_and_rules(report):
    page = report.read_text(encoding="utf-8")
    assert "On the test rows, it2tsk" in page
    assert (page.count("<svg "), page.count("<pre>")) == (4, 8)
    assert "not a prediction interval" in page
    assert "<script" not in page
    assert all(target.startswith("#") for target in re.findall(r'(?:href|src)="([^"]*)"', page))


def test_in_a_browser_the_column_name_is_text(report, tmp_path):
    if (
        browser := shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
    ) is None:
        pytest.skip("no Chromium on the PATH")
    flags = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking --disable-sync"
    flags += " --disable-component-update" + " --no-sandbox" * (hasattr(os, "geteuid") and os.geteuid() == 0)
    command = [browser, *flags.split(), f"--user-data-dir={tmp_path / 'profile'}", "--dump-dom", report.as_uri()]
    page = subprocess.run(command, capture_output=True, check=True, timeout=120).stdout.decode()
    assert html.unescape(re.search("<title>(.*?)</title>", page)[1]) == NAME
    assert NAME in [html.unescape(text) for text in re.findall(r"<text[^>]*>([^<]*)</text>", page)]
    assert page.count("<svg ") == 4
    assert "<script" not in page
