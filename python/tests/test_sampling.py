"""Every form of model reaches its known posterior."""
import math
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import actormcmc
from actormcmc import Parameter
from conftest import QUICK, assert_mean, run_script

EXAMPLES = Path(__file__).parents[2] / "examples"


def normal(p):
    return -0.5 * (p[0] - 1) * (p[0] - 1)


@pytest.mark.filterwarnings("ignore:.*An exception was counted as NaN")
def test_a_closure_whose_math_fails_at_extreme_points_needs_no_options():
    y = np.random.default_rng(1).normal(3, 2, 30)

    def log_density(p):
        mu, log_sigma = p
        variance = math.exp(log_sigma) ** 2
        return -len(y) * math.log(variance) / 2 - float(np.sum((y - mu) ** 2)) / (2 * variance)

    fit = actormcmc.sample(log_density, {"mu": (None, None), "log_sigma": None}, seed=1)

    assert_mean(fit, "mu", y.mean())
    assert fit.summary["status"] == "complete" and "R-hat" in str(fit)
    assert fit.folder.parent == Path("runs").absolute()
    assert list(fit.draws().columns) == ["mu", "log_sigma"]


def test_plain_and_vectorised_functions_give_the_same_draws_with_derived_values_in_any_form():
    def plain(p, centre, *, scale):
        return -0.5 * (p[0] - centre) * (p[0] - centre), scale * p[0], p[0] + np.arange(6).reshape(2, 3)

    def vectorised(p):
        x = p[:, 0]
        return -0.5 * (x - 1) * (x - 1), {"m": x[:, None, None] + np.arange(6).reshape(2, 3), "twice": 2 * x}

    derived = {"twice": None, "m": (2, 3)}
    first = actormcmc.sample(plain, ["x"], derived=derived, args=[1], kwargs={"scale": 2}, **QUICK)
    second = actormcmc.sample(vectorised, ["x"], derived=derived, vectorized=True, threads=1, **QUICK)

    assert first.summary["draws_sha256"] == second.summary["draws_sha256"]
    draws = first.draws()
    assert (draws["twice"] == 2 * draws["x"]).all() and (draws["m[2,1]"] == draws["x"] + 3).all()


def test_every_kind_of_parameter_and_declared_priors():
    parameters = {
        "phase": Parameter(0, 2 * np.pi, kind="periodic"),
        "k": Parameter(np.int64(1), 4, kind="integer"),
        "cut": Parameter(kind="ordered", size=2, prior="uniform(0, 1)"),
        "w": {"kind": "simplex", "size": 3},
        '=σ "\\': "exponential(2)",
    }
    fit = actormcmc.sample(lambda p: 3 * np.cos(p[:, 0] - 1), parameters, vectorized=True, seed=1, model_cost="cheap")

    for name, mean in {"phase": 1, "k": 2.5, "cut[1]": 1 / 3, "w[3]": 1 / 3, '=σ "\\': 0.5}.items():
        assert_mean(fit, name, mean)
    draws = fit.draws()
    assert draws["k"].dtype == np.int64 and draws.columns[-1] == '=σ "\\'


def test_a_start_finds_a_posterior_that_no_search_would():
    def needle(p):
        distance = np.sum(((p - [12.3, -45.6, 78.9]) / 1e-3) ** 2, axis=1)
        return np.where(distance < 1e4, -0.5 * distance, -np.inf)

    fit = actormcmc.sample(needle, {"a": Parameter(size=2), "b": None}, start=np.array([12.3, -45.6, 78.9]),
                           vectorized=True, seed=1, model_cost="cheap")

    assert_mean(fit, "b", 78.9)


def test_a_gradient_in_either_form_drives_hmc():
    options = dict(seed=1, sampler="hmc", model_cost="cheap")
    apart = actormcmc.sample(normal, ["x"], gradient=lambda p: 1 - p, **options)
    together = actormcmc.sample(lambda p: (normal(p.T), 1 - p), ["x"], gradient=True, vectorized=True, **options)

    assert_mean(apart, "x", 1)
    assert apart.summary["draws_sha256"] == together.summary["draws_sha256"]


def test_a_csharp_file_takes_its_data_as_a_path_or_a_table():
    table = pd.read_csv(EXAMPLES / "line.csv")
    forms = [EXAMPLES / "line.csv", table, {name: column.to_numpy() for name, column in table.items()}]

    assert len({actormcmc.sample(EXAMPLES / "line.cs", data=data, seed=1).summary["draws_sha256"] for data in forms}) == 1


def test_keywords_are_the_flags_of_the_command():
    command = [Path(sys.executable).with_name("actormcmc"), *"run mixture --set D=2 --seed 1 --until-ess 5e3".split()]
    table = subprocess.run(command, capture_output=True, text=True, check=True).stdout

    fit = actormcmc.sample("mixture", set={"D": 2}, seed=np.int64(1), until_ess=5e3, max_time="1h", json=True)

    assert re.sub(r"in [\d.]+ m?s", "", str(fit)) == re.sub(r"in [\d.]+ m?s", "", table.strip())


def test_a_new_process_resumes_from_the_folder_alone():
    actormcmc.sample(normal, ["x"], out="halves", **QUICK)
    whole = actormcmc.sample(normal, ["x"], **{**QUICK, "iterations": 1000})

    resumed = run_script("import actormcmc; print(actormcmc.load('halves').resume(iterations=1000).summary['draws_sha256'])")

    assert resumed == whole.summary["draws_sha256"]
    assert whole.report().read_text().lower().startswith("<!doctype html>")


def test_a_new_prior_needs_no_evaluation_and_a_new_function_does():
    fit = actormcmc.sample(normal, {"x": "normal(0, 10)"}, **QUICK)

    narrower = fit.reweight(normal, {"x": "normal(0, 1)"})
    moved = fit.reweight(lambda p: normal(p - 0.2), {"x": "normal(0, 10)"})

    assert_mean(narrower, "x", 0.5)
    assert_mean(moved, "x", 1.2 / 1.01)
    assert narrower.summary["evaluations"] == 0 < moved.summary["evaluations"]
