"""The tests use the installed package and its real tool, each in a folder of its own."""
import os
import signal
import socket
import subprocess
import sys
import textwrap
import time
from contextlib import ExitStack
from pathlib import Path

import pytest

import actormcmc

COMMAND = Path(sys.executable).with_name("actormcmc")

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


@pytest.fixture
def nodes():
    """The cluster lab, of three processes of the actormcmc command."""
    with ExitStack() as sockets:
        ports = [sockets.enter_context(socket.create_server(("127.0.0.1", 0))).getsockname()[1] for _ in range(3)]
    subprocess.run([COMMAND, "cluster", "init", "lab", "--seeds", ",".join(f"127.0.0.1:{port}" for port in ports)], check=True)
    node = [COMMAND, "node", "--cluster", "lab", "--host", "127.0.0.1", "--threads", "1", "--port"]
    processes = [subprocess.Popen([*node, str(port)]) for port in ports]
    yield processes
    for process in processes:
        process.kill()
        process.wait()


def wait_until(condition, script):
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not condition():
        assert script.poll() is None and time.monotonic() < deadline
        time.sleep(0.05)


def has_draws(folder):
    try:
        return actormcmc.load(folder).summary["iterations"] > 0
    except actormcmc.InputError:
        return False


def kill_with_tool(script):
    """The tool is killed first, or it would stop at a checkpoint when the script's pipe closes."""
    for child in Path(f"/proc/{script.pid}/task/{script.pid}/children").read_text().split():
        os.kill(int(child), signal.SIGKILL)
    script.kill()
    script.wait()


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
