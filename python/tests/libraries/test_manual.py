"""Our code on the pages for those who come from other tools works as it is written."""
import os
import re
from pathlib import Path

import pytest

from conftest import run_script

DOCS = Path(__file__).resolve().parents[3] / "docs"

TOOLS = ["emcee", "dynesty", "bilby", "pymc", "numpyro",
         pytest.param("stan", marks=pytest.mark.skipif("CMDSTAN" not in os.environ, reason="It needs CmdStan."))]


@pytest.mark.parametrize("tool", TOOLS)
def test_the_page_makes_runs_that_end(tool, monkeypatch):
    monkeypatch.setenv("MPLBACKEND", "agg")
    script = ""
    page = (DOCS / f"from-{tool}.md").read_text(encoding="utf-8")
    for language, title, text in re.findall(r'```(\w+)(?: title="(.*?)")?\n(.*?)```', page, re.DOTALL):
        if title:
            Path(title).write_text(text)
        else:
            script += re.sub(r"(?m)^(-.*\n|[+ ])", "", text) if language == "diff" else text
    script += "import pathlib, actormcmc\n"
    script += "print({actormcmc.load(store.parent).summary['status'] for store in pathlib.Path().rglob('run.db')})"

    assert run_script(script).endswith("{'complete'}")
