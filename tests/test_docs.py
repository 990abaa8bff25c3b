import re
import shutil
from pathlib import Path

import pytest

from fuzzytorch._presets import complete

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"```python\n(.*?)```", re.DOTALL)


@pytest.mark.filterwarnings("ignore::UserWarning", "ignore::FutureWarning")
@pytest.mark.parametrize("page", [page for page in PAGES if BLOCK.search(page.read_text())], ids=lambda page: page.name)
def test_the_python_blocks_run(page, load_csv, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(load_csv, "load.csv")
    exec("\n".join(BLOCK.findall(page.read_text())), {})


def test_links_lead_to_files():
    links = [(page, link) for page in PAGES for link in re.findall(r"\]\(([^)#:]+)[)#]", page.read_text())]
    assert links
    assert [link for page, link in links if not (page.parent / link).exists()] == []


def test_every_data_setting_is_documented():
    text = (ROOT / "docs" / "configuration.md").read_text()
    assert [key for key in complete({})["data"] if f"`data.{key}`" not in text] == []
