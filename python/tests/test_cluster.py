"""A closure on three nodes of this machine, each a process of the actormcmc command."""
import os
import signal
from pathlib import Path

import pytest

import actormcmc
from conftest import PATIENCE_SECONDS, QUICK, has_draws, run_script, start_script, wait_until

# Each worker leaves a file with the process id of its node, which is its parent's parent. The script's own interpreter is then
# made to be nowhere.
SCRIPT = """
    import os, sys, time, actormcmc
    from own_module import CENTRE

    def make(marks):
        def log_density(p):
            with open("/proc/%d/stat" % os.getppid()) as parent:
                open(os.path.join(marks, parent.read().split(") ")[-1].split()[1]), "w").close()
            time.sleep({pause})
            return -0.5 * ((p[0] - CENTRE) ** 2 + (p[1] - p[0]) ** 2)
        return log_density

    os.environ["ACTORMCMC_PYTHON"] = sys.executable
    sys.executable = "/no/such/python"
    fit = actormcmc.sample(make(os.path.abspath("marks")), ["a", "b"], **{options})
    print(fit.summary["status"], fit.summary["draws_sha256"])
"""


def test_a_killed_node_changes_no_draw_and_ctrl_c_stops_the_run(nodes):
    Path("marks").mkdir()
    Path("own_module.py").write_text("CENTRE = 1")
    local = run_script(SCRIPT.format(pause=0, options=dict(seed=1)))

    with start_script(SCRIPT.format(pause=0.003, options=dict(seed=1, cluster="lab"))) as script:
        try:
            wait_until(lambda: all(Path("marks", str(node.pid)).exists() for node in nodes), script)
            os.remove("own_module.py")
            nodes[0].kill()
            assert script.poll() is None
            assert script.communicate(timeout=PATIENCE_SECONDS)[0].strip() == local
        finally:
            script.kill()
    assert local.startswith("complete")

    Path("own_module.py").write_text("CENTRE = 1")
    with start_script(SCRIPT.format(pause=0, options=dict(QUICK, iterations=10 ** 9, cluster="lab", out="endless"))) as script:
        try:
            wait_until(lambda: has_draws("endless"), script)
            script.send_signal(signal.SIGINT)
            assert script.communicate(timeout=PATIENCE_SECONDS)[0].startswith("stopped")
        finally:
            script.kill()


def test_a_node_that_computes_something_else_is_refused(nodes, monkeypatch):
    monkeypatch.setenv("CENTRE", "1")

    with pytest.raises(actormcmc.RunError, match="The model's workers on .* compute something else.*an environment variable"):
        actormcmc.sample(lambda p: -(p[0] - float(os.environ.get("CENTRE", 0))) ** 2, ["x"], cluster="lab", **QUICK)
