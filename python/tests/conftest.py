"""The tests use the installed package and its real tool, each in a folder of its own."""
import signal
import subprocess
import sys
import textwrap
from pathlib import Path

import pytest

# Far beyond any test's need, so that only a hang reaches it.
PATIENCE_SECONDS = 120

# A given proposal needs no warm-up, so a run under these takes little more than its start.
QUICK = dict(seed=1, sampler="imtm", proposal="gaussian:mean=0,sd=2", chains=4, tries=8, iterations=500, model_cost="cheap")

# A shell's background job ignores Ctrl-C, and the scripts that the tests interrupt would inherit that.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path


def start_script(source, name="script.py", **settings):
    Path(name).write_text(textwrap.dedent(source))
    return subprocess.Popen([sys.executable, name], **{"stdout": subprocess.PIPE, "text": True, **settings})


def run_script(source, name="script.py"):
    """Returns what a script prints, in a process of its own."""
    with start_script(source, name) as script:
        output = script.communicate(timeout=PATIENCE_SECONDS)[0]
    assert script.returncode == 0
    return output.strip()


def assert_mean(fit, name, expected):
    estimate = fit.summary["parameters"][name]
    assert estimate["mean"] == pytest.approx(expected, abs=4 * estimate["mcse_mean"])
