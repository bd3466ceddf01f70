"""Times a default run on a regression in NumPy against emcee's to the same ESS, each in a new process and from its imports."""
import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

DATA = Path(__file__).resolve().parents[2] / "examples" / "line.csv"
SEEDS = (1, 2, 3)
SLOW_MODEL_SECONDS = 0.05

# emcee as in its tutorial on fitting a line: 32 walkers in a small ball at the optimum, and a few autocorrelation times dropped.
WALKERS = 32
BALL_RADIUS = 1e-4
DROPPED_TIMES = 3

# A run that is not timed finds the autocorrelation time, so that the timed one takes no step too many.
PILOT_STEPS = 10_000


def regression(pause: float = 0) -> Any:
    import numpy as np

    x, y = np.loadtxt(DATA, delimiter=",", skiprows=1, unpack=True)

    def log_density(p: Any) -> Any:
        a, b, sigma = p
        if pause:
            time.sleep(pause)
        if sigma <= 0:
            return -np.inf
        return -(len(y) + 1) * np.log(sigma) - 0.5 * np.sum((y - a - b * x) ** 2) / sigma ** 2

    return log_density


def ours(seed: int, pause: float) -> dict[str, float]:
    import actormcmc

    parameters = {"a": (None, None), "b": (None, None), "sigma": (0, None)}
    summary = actormcmc.sample(regression(pause), parameters, seed=seed, progress=False).summary
    return {"ess": min(each["ess"] for each in summary["parameters"].values()), "evaluations": summary["evaluations"]}


def theirs(seed: int, steps: int) -> dict[str, float]:
    import emcee
    import numpy as np

    x, y = np.loadtxt(DATA, delimiter=",", skiprows=1, unpack=True)
    b, a = np.polyfit(x, y, 1)
    np.random.seed(seed)
    start = [a, b, np.std(y - a - b * x)] + BALL_RADIUS * np.random.randn(WALKERS, 3)
    sampler = emcee.EnsembleSampler(WALKERS, 3, regression())
    sampler.run_mcmc(start, steps)
    return {"time": max(sampler.get_autocorr_time(tol=0)), "evaluations": WALKERS * steps}


def in_new_process(*arguments: Any) -> dict[str, float]:
    with tempfile.TemporaryDirectory() as folder:
        output = subprocess.check_output([sys.executable, Path(__file__).resolve(), json.dumps(arguments)], cwd=folder)
    return json.loads(output)


def compare() -> None:
    autocorrelation_time = in_new_process("theirs", 0, PILOT_STEPS)["time"]
    pairs = []
    for seed in SEEDS:
        run = in_new_process("ours", seed, 0)
        steps = round(autocorrelation_time * (run["ess"] / WALKERS + DROPPED_TIMES))
        pairs.append((run, in_new_process("theirs", seed, steps)))
    quick, peer = ({key: statistics.median(run[key] for run in side) for key in side[0]} for side in zip(*pairs))

    # With a slow model emcee is given every core, and no overhead at all.
    slow = in_new_process("ours", SEEDS[0], SLOW_MODEL_SECONDS)
    evaluations = autocorrelation_time * (slow["ess"] + DROPPED_TIMES * WALKERS)
    cores = len(os.sched_getaffinity(0))
    slow_peer = {"evaluations": evaluations, "seconds": evaluations * SLOW_MODEL_SECONDS / cores}

    print("| model | ESS | evaluations | seconds | emcee's evaluations | emcee's seconds | ratio |")
    print("| --- | --- | --- | --- | --- | --- | --- |")
    for name, run, other in ("NumPy", quick, peer), ("with 50 ms added", slow, slow_peer):
        print(f"| {name} | {run['ess']:,.0f} | {run['evaluations']:,.0f} | {run['seconds']:,.1f} "
              f"| {other['evaluations']:,.0f} | {other['seconds']:,.1f} | {other['seconds'] / run['seconds']:.1f} |")


if __name__ == "__main__" and len(sys.argv) == 1:
    compare()
elif __name__ == "__main__":
    began = time.perf_counter()
    side, *settings = json.loads(sys.argv[1])
    result = {"ours": ours, "theirs": theirs}[side](*settings)
    print(json.dumps({**result, "seconds": time.perf_counter() - began}))
