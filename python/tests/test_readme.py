"""The README's Python works as it is written."""
import re
import shutil
from pathlib import Path

from conftest import run_script

ROOT = Path(__file__).resolve().parents[2]


def test_the_readmes_example_passes_its_checks(folder):
    [example] = re.findall(r"```python[^\n]*\n(.*?)```", (ROOT / "README.md").read_text(encoding="utf-8"), re.DOTALL)
    shutil.copytree(ROOT / "examples", folder / "examples")

    assert "All checks passed" in run_script(example)
