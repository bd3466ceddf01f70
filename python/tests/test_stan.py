"""Stan programs, on the engine that needs no C++ compiler."""
import json
import os
from pathlib import Path

import numpy
import pandas
import pytest
from conftest import assert_mean

import actormcmc

needs_cmdstan = pytest.mark.skipif(not os.environ.get("CMDSTAN"), reason="CMDSTAN is not set.")

# With these data the posterior is normal, with the means 2 and -1.
PROGRAM = """
data { int N; matrix[N, 2] X; vector[N] y; array[N] int<lower=1> row; }
parameters { vector[2] beta; }
model { y[row] ~ normal(X * beta, 0.5); }
generated quantities { real total = sum(beta); }
"""
DATA = {"N": 3, "X": [[1, 0], [0, 1], [1, 1]], "y": [2, -1, 1], "row": [1, 2, 3]}


@pytest.fixture
def program():
    path = Path("plane.stan")
    path.write_text(PROGRAM)
    return path


@needs_cmdstan
def test_a_stan_program_is_sampled_under_stans_names(program):
    fit = actormcmc.sample("plane.stan", data=DATA, seed=1)

    assert fit.summary["engine"] == "lanes"
    assert list(fit.draws().columns) == ["beta[1]", "beta[2]", "total"]
    assert_mean(fit, "beta[1]", 2)
    assert_mean(fit, "beta[2]", -1)


@needs_cmdstan
def test_every_form_of_data_gives_the_same_draws(program):
    Path("plane.json").write_text(json.dumps(DATA))
    from_numpy = {name: numpy.asarray(value) for name, value in DATA.items()} | {"N": numpy.int64(3)}
    from_pandas = {"N": 3, "X": pandas.DataFrame(DATA["X"]), "y": pandas.Series(DATA["y"]), "row": range(1, 4)}

    forms = [Path("plane.json"), from_numpy, from_pandas]
    fits = [actormcmc.sample(program, data=data, seed=1, iterations=100, stan_engine="lanes") for data in forms]

    assert len({fit.summary["draws_sha256"] for fit in fits}) == 1


@needs_cmdstan
def test_bad_data_is_refused_by_name_and_index(program):
    with pytest.raises(actormcmc.InputError, match=r"row\[2\]"):
        actormcmc.sample(program, data=DATA | {"row": [1, 0, 3]})


def test_an_unknown_engine_is_refused(program):
    with pytest.raises(actormcmc.InputError, match="Did you mean 'lanes'"):
        actormcmc.sample(program, data=DATA, stan_engine="lane")


def test_without_cmdstan_the_error_says_how_to_install_it(program, folder, monkeypatch):
    monkeypatch.setenv("CMDSTAN", str(folder))
    with pytest.raises(actormcmc.InputError, match="install_cmdstan"):
        actormcmc.sample(program, data=DATA)
