"""A call that is made again with the same out, as when a notebook's cell is run twice."""
import os
from pathlib import Path

import pytest

import actormcmc
from actormcmc._fingerprint import of_parts
from conftest import PATIENCE_SECONDS, QUICK, has_draws, kill_with_tool, run_script, start_script, wait_until

CELL = """
import functools
import numpy as np, pandas as pd, scipy.stats

y = np.array([0.5, 1.5])
table = pd.DataFrame({"weight": [1.0, 2.0], "tag": ["a", "b"]})
options = {"one", "two", "three"}
noise = scipy.stats.norm(0, 1)

class Shape:
    power = 2

    @property
    def half(self):
        return 0.5

@functools.cache
def scale():
    return Shape().half * len(options) / 3 * noise.std()

def log_likelihood(p, offset=0):
    return -scale() * np.sum(table["weight"].values * (y - p[0] - offset) ** Shape.power)
"""


def run_cell(source=CELL, name="cell 1"):
    variables = {"__name__": "__main__"}
    exec(compile(source, name, "exec"), variables)
    return variables["log_likelihood"]


def sample(function=None, prior="normal(0, 3)", **options):
    return actormcmc.sample(function or run_cell(), {"x": prior}, **{**QUICK, "out": "run", **options})


def test_the_same_cell_opens_the_run_and_a_change_is_named():
    first = sample()

    assert sample(run_cell("\n# A comment\n" + CELL, "cell 2"), threads=1).summary == first.summary
    changes = {
        "'y', which the function uses": dict(function=run_cell(CELL.replace("1.5]", "1.6]"))),
        "the parameter 'x'": dict(prior="normal(0, 4)"),
        "seed was 1 and is 2": dict(seed=2),
        "kwargs": dict(kwargs={"offset": 1}),
        r"iterations was 500 and is 600\. To extend it": dict(iterations=600),
    }
    for message, change in changes.items():
        with pytest.raises(actormcmc.InputError, match=f"has changed since: {message}.*overwrite=True"):
            sample(**change)
    assert actormcmc.load("run").summary == first.summary


@pytest.mark.parametrize("before, after", [
    ("power = 2", "power = 4"), ("return 0.5", "return 0.6"), ('"three"', '"four"'), ("norm(0, 1)", "norm(0, 2)"),
    ("offset=0", "offset=1"), ("2.0]", "2.5]"), ("- p[0]", "+ p[0]"), ("np.sum", "np.mean"),
])
def test_every_change_to_what_the_function_uses_is_seen(before, after):
    assert of_parts({"f": run_cell()}) != of_parts({"f": run_cell(CELL.replace(before, after))})


def test_another_process_finds_no_change():
    script = f"{CELL}\nfrom actormcmc._fingerprint import of_parts\nprint(of_parts({{'f': log_likelihood}}))"

    assert run_script(script, "other.py") == str(of_parts({"f": run_cell()}))


def test_a_file_that_the_function_reads_is_seen_through_its_values(folder):
    centre = folder / "centre.txt"

    def log_likelihood(p):
        return -(p[0] - float(centre.read_text())) ** 2

    centre.write_text("1")
    sample(log_likelihood, iterations=300)
    centre.write_text("2")

    with pytest.raises(actormcmc.InputError, match="the function's values"):
        sample(log_likelihood, iterations=300)


def test_overwrite_replaces_the_run_only_with_one_that_starts():
    first = sample()
    Path("run/notes.txt").write_text("mine")

    with pytest.raises(actormcmc.InputError, match="until_es"):
        sample(overwrite=True, until_es=5)
    assert sample().summary == first.summary
    assert sample(overwrite=True, seed=2).summary["seed"] == sample(seed=2).summary["seed"] == 2
    assert Path("run/notes.txt").read_text() == "mine"
    assert not any(each.is_dir() for each in Path("run").iterdir())


def test_a_refused_call_leaves_no_folder():
    with pytest.raises(actormcmc.InputError):
        sample(until_es=5)

    assert not Path("run").exists()


def test_a_models_file_and_its_data_are_compared():
    Path("line.cs").write_bytes((Path(__file__).resolve().parents[2] / "examples" / "line.cs").read_bytes())
    data = {"x": [1, 2, 3, 4, 5, 6, 7, 8], "y": [1.1, 1.9, 3.2, 3.9, 5.2, 5.7, 7.3, 7.9]}
    first = actormcmc.sample("line.cs", data=data, out="run")

    assert actormcmc.sample("line.cs", data=data, out="run").summary == first.summary
    Path("line.cs").write_text(Path("line.cs").read_text() + "// More.")
    with pytest.raises(actormcmc.InputError, match="since: the file 'line.cs'; the data"):
        actormcmc.sample("line.cs", data={**data, "x": data["x"][::-1]}, out="run")
    Path("run/python.json").unlink()
    with pytest.raises(actormcmc.InputError, match="no record of the call.*overwrite=True"):
        actormcmc.sample("line.cs", data=data, out="run")


def test_a_killed_script_goes_on_to_the_same_draws():
    script = f"""
        import os, time, actormcmc

        def log_density(p):
            time.sleep(float(os.environ["PAUSE"]))
            return -0.5 * p[0] ** 2

        print(actormcmc.sample(log_density, ["x"], out=os.environ["OUT"], **{QUICK}).summary["draws_sha256"])
        """

    def start(pause, out):
        return start_script(script, env={**os.environ, "PAUSE": str(pause), "OUT": out})

    with start(0.002, "run") as killed:
        try:
            wait_until(lambda: has_draws("run"), killed)
            with pytest.raises(actormcmc.InputError, match="still going"):
                sample(overwrite=True)
        finally:
            kill_with_tool(killed)
    assert actormcmc.load("run").summary["status"] == "stopped"

    hashes = [start(0, out).communicate(timeout=PATIENCE_SECONDS)[0] for out in ("run", "whole")]
    assert hashes[0] == hashes[1] != ""
