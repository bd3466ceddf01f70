"""The workers compute the function that the caller has, or the run is refused."""
import json
import math
import os
import subprocess
import sys
import threading
from pathlib import Path

import numpy as np
import pytest

import actormcmc
from conftest import PATIENCE_SECONDS, QUICK, assert_mean, run_script

INSTRUMENT = """
import threading
import numpy as np

lock = threading.Lock()
noise = 1.0
USUAL = object()


class Settings:
    noise = 1.0


class Device:
    def __init__(self):
        self.lock, self.noise = threading.Lock(), 1.0


device = Device()


def log_likelihood(p, mode=USUAL):
    assert mode is USUAL
    with lock:
        return -0.5 * np.sum((np.array([1.3, 0.6, 1.8, 1.1]) - p[0]) ** 2) / (noise * Settings.noise * device.noise) ** 2
"""

# Each way to set the noise to 0.2, and the function that then depends on it.
CHANGES = {
    "a variable of a module with a lock": "instrument.noise = 0.2; function = instrument.log_likelihood",
    "a variable of a class": "instrument.Settings.noise = 0.2; function = instrument.log_likelihood",
    "a module that the function imports": """settings.noise = 0.2
def function(p):
    import settings
    return -0.5 * sum((y - p[0]) ** 2 for y in (1.3, 0.6, 1.8, 1.1)) / settings.noise ** 2""",
    "the precision of decimal": """decimal.getcontext().prec = 5
function = lambda p: -0.5 * sum((y - p[0]) ** 2 for y in (1.3, 0.6, 1.8, 1.1)) * decimal.getcontext().prec ** 2""",
}

NEAR_ONE = dict(QUICK, proposal="gaussian:mean=1,sd=0.5", out="run")


def sample_in_script(set_up, prior="normal(0, 1)", **options):
    Path("instrument.py").write_text(INSTRUMENT)
    Path("settings.py").write_text("noise = 1.0")
    return run_script(f"""import actormcmc, decimal, glob, instrument, settings, scipy.constants
{set_up}
try:
    actormcmc.sample(function, {{"level": {prior!r}}}, **{dict(NEAR_ONE, **options)})
except actormcmc.InputError as error:
    print(error)
""")


@pytest.mark.parametrize("change", CHANGES)
def test_a_setting_is_carried_to_the_workers(change):
    assert sample_in_script(CHANGES[change]) == ""

    assert_mean(actormcmc.load("run"), "level", 1.188118811881188)


@pytest.mark.parametrize("set_up, cause", [
    ("instrument.device.noise = 0.2; function = instrument.log_likelihood", "a change to instrument.lock, instrument.device"),
    ("scipy.constants.g = 1; function = lambda p: -scipy.constants.g * p[0] ** 2", "in an installed package (scipy)"),
    ("open('a.dat', 'w'); function = lambda p: -len(glob.glob('*.dat')) * p[0] ** 2", "not listed in files"),
])
def test_a_setting_that_cannot_be_carried_is_refused_with_its_likely_cause(set_up, cause):
    refusal = sample_in_script(set_up)

    assert refusal.startswith("The workers compute something else. At (level = ") and cause in refusal
    assert not Path("run").exists()


def test_a_difference_that_a_huge_log_density_hides_at_first_is_found_in_the_posterior():
    function = "lambda p: -0.5 * (p[0] - 1e6) ** 2 - scipy.constants.g * (p[0] - 1e6) ** 2 / (1 + (p[0] - 1e6) ** 2)"

    refusal = sample_in_script(f"scipy.constants.g = 1; function = {function}", prior=None, proposal="gaussian:mean=1e6,sd=2")

    assert refusal.startswith("The workers compute something else.") and "has the workers' posterior" in refusal


def test_a_module_that_was_set_up_in_the_caller_sets_itself_up_again():
    Path("lazy.py").write_text("""
import threading
guard, is_ready, lock = threading.Lock(), False, None
def function(p):
    global is_ready, lock
    if not is_ready:
        is_ready, lock = True, threading.Lock()
    with guard, lock:
        return -0.5 * (p[0] - 2) ** 2
""")
    assert sample_in_script("from lazy import function; function([0])") == ""

    assert_mean(actormcmc.load("run"), "level", 1)


def test_a_derived_value_is_compared_too_and_the_check_can_be_left_out():
    def log_density(p):
        return -p[0] ** 2, "pytest" in sys.modules

    options = dict(QUICK, derived=["is_caller"])

    with pytest.raises(actormcmc.InputError, match="a value for 'is_caller' of 1.0 here, and 0.0 in a worker"):
        actormcmc.sample(log_density, ["x"], **options)
    assert_mean(actormcmc.sample(log_density, ["x"], check_workers=False, **options), "x", 0)


@pytest.mark.skipif("ACTORMCMC_TEST_JAX_PYTHON" not in os.environ, reason="It needs a Python that has JAX.")
def test_jax_keeps_its_64_bit_mode():
    script = """
import jax
jax.config.update("jax_enable_x64", True)
import json, numpy as np, actormcmc

n = np.arange(12.0)
t = 2459000 + np.array([0.387, 3.621, 6.807, 9.935, 13.255, 16.442, 19.603, 22.869, 26.068, 29.275, 32.471, 35.707])
log_likelihood = jax.jit(lambda p: -0.5 * jax.numpy.sum(((t - p[0] - p[1] * n) / 0.05) ** 2))
fit = actormcmc.sample(log_likelihood, {"t0": (2458999, 2459002), "period": (3, 3.5)}, seed=1, threads=1, progress=False)
print(json.dumps(fit.summary))
"""
    # Only this package is lent to that Python, which has its own NumPy.
    Path("lent").mkdir()
    Path("lent/actormcmc").symlink_to(Path(actormcmc.__file__).parent)
    command = [os.environ["ACTORMCMC_TEST_JAX_PYTHON"], "-c", script]
    output = subprocess.check_output(command, env={**os.environ, "PYTHONPATH": "lent"}, timeout=PATIENCE_SECONDS)

    t0 = json.loads(output)["parameters"]["t0"]
    assert t0["mean"] == pytest.approx(2459000.380628205, abs=4 * t0["mcse_mean"])
    assert t0["sd"] == pytest.approx(0.02715104946736843, abs=4 * t0["mcse_sd"])


@pytest.mark.parametrize("method", ["fork", "spawn"])
def test_a_function_may_use_a_process_pool(method):
    output = run_script(f"""
        import functools, multiprocessing, actormcmc
        from numpy import square

        def experiment(job):
            return -0.5 * square(job[0] - job[1])

        @functools.cache
        def pool():
            return multiprocessing.get_context("{method}").Pool(1)

        def log_likelihood(points):
            return [sum(pool().map(experiment, [(y, p[0]) for y in (1.3, 0.6, 1.8, 1.1)])) for p in points.tolist()]

        if __name__ == "__main__":
            actormcmc.sample(log_likelihood, {{"level": "normal(0, 1)"}}, vectorized=True, **{dict(NEAR_ONE, iterations=150)})
        """)

    assert output == ""
    assert_mean(actormcmc.load("run"), "level", 0.96)


def test_a_random_function_is_not_refused():
    generator = np.random.default_rng(1)

    fit = actormcmc.sample(lambda p: -0.5 * p[0] ** 2 + 0.1 * generator.normal(), ["x"], **QUICK)
    assert_mean(fit, "x", 0)
    assert_mean(actormcmc.sample(lambda p: -0.5 * p[0] ** 2 + 0.1 * np.random.normal(), ["x"], **QUICK), "x", 0)


@pytest.mark.parametrize("may_fork", [True, False])
def test_the_callers_calls_leave_no_cache_or_handle_behind(may_fork, monkeypatch):
    if not may_fork:
        monkeypatch.setattr("actormcmc._isolation.UNSAFE_TO_FORK", {"numpy"})
    names = {"threading": threading, "cache": {}, "centre": 0, "__name__": "__main__"}
    exec("""class Model:
        def __call__(self, p):
            with cache.setdefault("lock", threading.Lock()):
                return -(p[0] - cache.setdefault("centre", centre)) ** 2""", names)

    for centre in (0, 1):
        names["centre"] = centre
        assert_mean(actormcmc.sample(names["Model"](), ["x"], **QUICK), "x", centre)
    assert names["cache"] == {}


def test_a_function_that_hangs_in_a_fork_is_compared_all_the_same():
    refusal = sample_in_script("""import os, time
os.register_at_fork(after_in_child=lambda: time.sleep(600))
scipy.constants.g = 1
function = lambda p: -scipy.constants.g * p[0] ** 2""")

    assert refusal.startswith("The workers compute something else.")


def test_state_that_pickling_loses_is_noticed():
    class Weighted(np.ndarray):
        weight = 1

    data = np.zeros(1).view(Weighted)
    data.weight = 4

    with pytest.raises(actormcmc.InputError, match="state that pickling loses"):
        actormcmc.sample(lambda p: -data.weight * p[0] ** 2, ["x"], **QUICK)


def test_a_resumed_run_is_held_to_the_values_that_it_began_with(folder):
    path = folder / "centre.txt"
    path.write_text("1")
    fit = actormcmc.sample(lambda p: -(p[0] - float(path.read_text())) ** 2, ["x"], **QUICK)

    path.write_text("2")
    with pytest.raises(actormcmc.RunError, match="compute something else.*a file that the model reads"):
        fit.resume(iterations=600)

    path.write_text("1")
    assert_mean(fit.resume(iterations=600), "x", 1)


@pytest.mark.parametrize("threads", [1, 6])
def test_the_checks_cost_a_default_run_at_most_20_evaluations(threads, folder):
    log = folder / "calls"

    def log_density(p):
        with open(log, "a") as file:
            file.write(".")
        return -0.5 * p[0] ** 2 if p[0] < 0.5 else -math.inf

    fit = actormcmc.sample(log_density, ["x"], seed=1, threads=threads, iterations=200)

    # The summary counts the six of the check for rounding noise.
    assert 0 < log.stat().st_size - fit.summary["evaluations"] <= 20 - 6
