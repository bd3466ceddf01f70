"""Progress and Ctrl-C, on a real terminal and in a real notebook."""
import json
import os
import pty
import signal
import sys
import time

import nbclient
import nbformat
import pytest

import actormcmc
from conftest import PATIENCE_SECONDS, QUICK, start_script

ENDLESS = f"""
    import actormcmc
    fit = actormcmc.sample(lambda p: -0.5 * p[0] ** 2, ["x"], out="run", **{dict(QUICK, iterations=10 ** 9)})
    print(fit.summary["status"], len(fit.draws()) > 0)
"""


@pytest.fixture
def sampling_script():
    """A script that has shown a bar on its terminal, with a rate, which takes two reports."""
    screen, terminal = pty.openpty()
    with start_script(ENDLESS, stderr=terminal, start_new_session=True) as script:
        os.close(terminal)
        try:
            shown = b""
            while b"left" not in shown:
                shown += os.read(screen, 1000)
            assert b"\r\x1b[K[----------------] iteration" in shown
            yield script
        finally:
            script.kill()
    os.close(screen)


def test_ctrl_c_returns_the_fit_so_far(sampling_script):
    os.killpg(sampling_script.pid, signal.SIGINT)

    assert sampling_script.communicate(timeout=PATIENCE_SECONDS)[0] == "stopped True\n"


def test_the_run_stops_when_python_is_killed(sampling_script):
    sampling_script.kill()

    deadline = time.monotonic() + PATIENCE_SECONDS
    while actormcmc.load("run").summary["status"] != "stopped":
        assert time.monotonic() < deadline


def test_a_notebook_shows_progress_the_table_and_a_cells_own_lines(folder, monkeypatch):
    kernel = {"argv": [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"], "language": "python"}
    (folder / "kernels" / "here").mkdir(parents=True)
    (folder / "kernels" / "here" / "kernel.json").write_text(json.dumps(kernel))
    monkeypatch.setenv("JUPYTER_PATH", str(folder))
    cells = [
        "import actormcmc\nclass Model:\n    def __call__(self, p):\n        return -0.5 * p[0] ** 2",
        f"actormcmc.sample(Model(), ['x'], max_time=2, **{dict(QUICK, iterations=10 ** 9)})",
        "def broken(p):\n    return p[5] + 1\nactormcmc.sample(broken, ['x'])",
    ]
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(cell) for cell in cells])
    updates = []

    class Client(nbclient.NotebookClient):
        def process_message(self, message, *place):
            if message["msg_type"] == "update_display_data":
                updates.append(message["content"]["data"]["text/plain"])
            return super().process_message(message, *place)

    Client(notebook, kernel_name="here", allow_errors=True, timeout=PATIENCE_SECONDS).execute()

    assert any("] iteration" in update for update in updates)
    assert "R-hat" in notebook.cells[1].outputs[-1]["data"]["text/plain"]
    error = notebook.cells[2].outputs[-1]
    assert error["ename"] == "ModelError" and "return p[5] + 1" in error["evalue"]
