"""Reweighting from Python, where a function may read anything and its files are soon gone."""
import re
import shlex
import subprocess
import sys

import numpy as np
import pytest

import actormcmc
from conftest import PATIENCE_SECONDS, QUICK, assert_mean


def test_a_file_that_has_changed_behind_the_same_function_is_noticed(folder):
    path = folder / "readings.txt"

    def log_likelihood(p):
        return -0.5 * np.sum((np.loadtxt(path) - p) ** 2, axis=1)

    np.savetxt(path, [1.3, 0.6, 1.8, 1.1])
    first = actormcmc.sample(log_likelihood, {"level": "normal(0, 1)"}, vectorized=True, **QUICK)
    np.savetxt(path, [1.3, 0.6, 1.8, 1.1, 1.9, 1.7])

    assert_mean(first.reweight(log_likelihood, {"level": "normal(0, 2)"}, vectorized=True), "level", 1.344)


def test_the_advice_for_a_posterior_out_of_reach_works():
    def log_likelihood(p):
        return -0.5 * p[:, 0] ** 2

    first = actormcmc.sample(log_likelihood, {"x": "normal(0, 1)"}, vectorized=True, seed=1)
    with pytest.warns(actormcmc.SamplingWarning, match="out of the first run's reach"):
        advice = first.reweight(log_likelihood, {"x": "normal(3, 0.1)"}, vectorized=True).summary["warnings"][0]

    assert re.search(r'call actormcmc.sample with the new model and proposal_from="(.+?)"', advice)[1] == str(first.folder)
    command = shlex.split(advice.split("in a shell: ")[1])
    subprocess.run([sys.executable, "-m", *command, "--seed", "1", "--out", "again"], check=True, timeout=PATIENCE_SECONDS)
    assert_mean(actormcmc.load("again"), "x", 300 / 101)
