"""Kills and resumes a run of each model of against_nuts.py, and compares its draws with those of a whole run on a cluster.

Usage: same_draws.py [LIBRARY [MODEL...]]

It needs Linux. A run is killed once it has stored some iterations, and is resumed on another number of threads.
"""
import importlib
import os
import signal
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any

import actormcmc
import simulated
from against_nuts import LIBRARIES, MODELS

SCRIPT = Path(__file__).resolve()
COMMAND = [sys.executable, "-m", "actormcmc"]

# Lanes need more iterations than workers do for a run to last until it is killed.
ITERATIONS = {"pymc": 16_384, "numpyro": 2048}


def sample(library: str, name: str, **options: Any) -> str:
    model = getattr(importlib.import_module(f"{library}_models"), name)
    model = model() if library == "pymc" else actormcmc.from_numpyro(model, **getattr(simulated, name)())
    return str(actormcmc.sample(model, seed=1, iterations=ITERATIONS[library], progress=False, **options).summary["draws_sha256"])


def iterations_in(folder: str) -> int:
    with suppress(actormcmc.InputError):
        return int(actormcmc.load(folder).summary["iterations"])
    return 0


def kill_midway(library: str, name: str, out: str) -> None:
    with subprocess.Popen([sys.executable, SCRIPT, "--one", library, name, out]) as script:
        while script.poll() is None and iterations_in(out) == 0:
            time.sleep(0.05)
        for tool in Path(f"/proc/{script.pid}/task/{script.pid}/children").read_text().split():
            os.kill(int(tool), signal.SIGKILL)
        script.kill()


def start_cluster(stack: ExitStack) -> None:
    with socket.create_server(("127.0.0.1", 0)) as first, socket.create_server(("127.0.0.1", 0)) as second:
        ports = [str(each.getsockname()[1]) for each in (first, second)]
    seeds = ",".join(f"127.0.0.1:{port}" for port in ports)
    subprocess.run([*COMMAND, "cluster", "init", "lab", "--seeds", seeds], check=True, capture_output=True)
    for port in ports:
        command = [*COMMAND, "node", "--cluster", "lab", "--host", "127.0.0.1", "--threads", "1", "--port", port]
        node = stack.enter_context(subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL))
        stack.callback(node.kill)


def main() -> None:
    print("| library | model | killed after iterations | of | the draws of the cluster's run |")
    with ExitStack() as stack:
        os.chdir(stack.enter_context(tempfile.TemporaryDirectory()))
        start_cluster(stack)
        for library in sys.argv[1:2] or LIBRARIES:
            for name in sys.argv[2:] or MODELS:
                out = f"{library}-{name}"
                kill_midway(library, name, out)
                made = iterations_in(out)
                resumed, whole = sample(library, name, out=out, threads=3), sample(library, name, cluster="lab")
                print(f"| {library} | {name} | {made:,} | {ITERATIONS[library]:,} | {resumed == whole} |", flush=True)


if __name__ == "__main__":
    if sys.argv[1:2] == ["--one"]:
        sample(sys.argv[2], sys.argv[3], out=sys.argv[4], threads=1)
    else:
        main()
