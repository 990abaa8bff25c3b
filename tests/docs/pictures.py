"""Draws docs/images again: ``python -m tests.docs.pictures``. experiments/victoria.py draws the one of real data."""

import contextlib
import shutil
import tempfile
from pathlib import Path

import matplotlib.pyplot as plt
import torch
from tensorboard.program import TensorBoard

from tests.browser import Browser
from tests.docs.manual import ROOT, follow

IMAGES = ROOT / "docs" / "images"
WORDS = ("cool", "warm")


def panels(*titles):
    figure, row = plt.subplots(1, len(titles), figsize=(10, 2.9), layout="constrained")
    for axes, title in zip(row, titles, strict=True):
        axes.set(title=title, xlabel="temperature")
        axes.spines[["top", "right"]].set_visible(False)
    return figure, row


def draw_type_1(page):
    x = page["temperature"][:, 0]
    figure, (sets, weights, output) = panels("Memberships", "The rules' weights", "Conclusions, and the output")
    sets.plot(x, page["log_firing"].exp(), label=WORDS)
    weights.plot(x, page["weights"], label=[f"IF {word}" for word in WORDS])
    output.plot(x, page["conclusions"], "--", label=[f"IF {word}" for word in WORDS])
    output.plot(x, page["sales"], color="black", label="sales")
    output.set_ylim(60, 300)
    sets.set_ylim(0, 1.25)
    sets.legend(frameon=False, ncols=2, loc="upper center")
    weights.legend(frameon=False)
    output.legend(frameon=False)
    figure.savefig(IMAGES / "two-rules.png")


def draw_type_2(page):
    x = page["temperature"][:, 0]
    figure, (sets, output) = panels("Lower and upper memberships", "The range of outputs")
    for word, lower, upper in zip(WORDS, page["lower"].T, page["upper"].T, strict=True):
        sets.fill_between(x, lower, upper, alpha=0.5, label=word)
    output.fill_between(x, page["left"], page["right"], color="0.75", label="from left to right")
    output.plot(x, (page["left"] + page["right"]) / 2, color="black", label="its middle")
    sets.set_ylim(0, 1.25)
    sets.legend(frameon=False, ncols=2, loc="upper center")
    output.legend(frameon=False)
    figure.savefig(IMAGES / "type-2.png")


def photograph_report(browser):
    browser.open(Path("runs/kiosk/report.html").resolve(), height=985)
    browser.value("byId('step').value = 5; byId('step').dispatchEvent(new Event('input'))")
    browser.wait_for("true")
    (IMAGES / "report.png").write_bytes(browser.screenshot())


def photograph_tensorboard(browser):
    board = TensorBoard()
    board.configure(logdir="runs/sweep", host="127.0.0.1", port=0, load_fast="false")
    browser.send("Emulation.setDeviceMetricsOverride", width=1400, height=440, deviceScaleFactor=1, mobile=False)
    browser.send("Page.navigate", url=board.launch() + "#hparams")
    # TensorBoard's elements lie in nested shadow roots.
    browser.value(
        "window.deep = (root) => [...root.querySelectorAll('*')]"
        ".flatMap((one) => [one, ...(one.shadowRoot ? deep(one.shadowRoot) : [])])"
    )
    browser.value("new Promise((done) => setTimeout(done, 15000))")
    for name in ("model.adaptive_filter", "data.name", "data.lags", "model.name", "seed"):
        is_its_box = f"(one) => one.tagName == 'PAPER-CHECKBOX' && one.textContent.trim() == '{name}'"
        browser.value(f"deep(document).find({is_its_box}).click()")
    browser.value("new Promise((done) => setTimeout(done, 3000))")
    (IMAGES / "tensorboard.png").write_bytes(browser.screenshot())


def photograph_monitor(browser):
    board = TensorBoard()
    board.configure(logdir="runs/invention", host="127.0.0.1", port=0, load_fast="false")
    address = board.launch()
    browser.send("Emulation.setDeviceMetricsOverride", width=1450, height=900, deviceScaleFactor=1, mobile=False)
    browser.send("Page.navigate", url=address + "#scalars&_smoothingWeight=0&tagFilter=rule_use|rules/count|q_")
    browser.value("new Promise((done) => setTimeout(done, 15000))")
    (IMAGES / "monitor.png").write_bytes(browser.screenshot())
    return address


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        for name in ("forecast-a-file", "layer-in-your-net", "rerun-a-paper"):
            torch.manual_seed(0)
            print(follow(ROOT / "docs" / f"{name}.md")[1])
        for picture in Path().glob("*.png"):
            shutil.copy(picture, IMAGES)
        follow(ROOT / "docs" / "own-architecture.md")
        shutil.copy("runs/study/ranks.png", IMAGES)
        names = follow(ROOT / "docs" / "fuzzy-rules.md")[0]
        draw_type_1(names)
        draw_type_2(names)
        with contextlib.closing(Browser(Path("profile").resolve())) as chromium:
            photograph_report(chromium)
            photograph_tensorboard(chromium)
            photograph_monitor(chromium)
