"""Mistakes, exceptions, warnings and noise in a model."""
import collections
import math
import os
import warnings

import numpy as np
import pytest

import actormcmc
from conftest import QUICK, assert_mean

Swapped = collections.namedtuple("Swapped", ["age", "log_density"], module="__main__")


def fails_above_two(p):
    if np.any(p > 2):
        raise KeyError("no such table")
    return -0.5 * p.T[0] ** 2


@pytest.mark.parametrize("vectorized", [False, True])
def test_an_exception_arrives_with_its_traceback_and_its_point(vectorized, capfd):
    with pytest.raises(actormcmc.ModelError) as caught:
        actormcmc.sample(fails_above_two, ["x"], vectorized=vectorized, **QUICK)

    error = caught.value
    assert error.point[0] > 2 and f"(x = {error.point[0]})" in str(error)
    assert 'in fails_above_two\n    raise KeyError("no such table")' in str(error)
    assert actormcmc.load(error.folder).summary["status"] == "failed"
    assert "again" not in capfd.readouterr().err


def test_exceptions_can_count_as_rejections():
    with pytest.warns(actormcmc.SamplingWarning, match="NaN.*no such table.*\n.*docs/warnings.md"):
        fit = actormcmc.sample(fails_above_two, ["x"], on_failure="reject", **QUICK)

    assert 1.9 < fit.draws()["x"].max() <= 2


def in_other_words(chance):
    if chance <= 0:
        raise ValueError("Any words at all.")
    return math.log(chance)


@pytest.mark.parametrize("log", [math.log, in_other_words])
def test_an_arithmetic_error_where_the_posterior_has_no_mass_rejects_the_point(log):
    def log_likelihood(p):
        chance = 1 / (1 + math.exp(-p[0]))
        return 7 * log(chance) + 3 * log(1 - chance)

    fit = actormcmc.sample(log_likelihood, {"logit": (None, None)}, seed=1)

    assert fit.summary["warnings"] == []
    assert fit.summary["notes"][0].startswith("The model gave NaN")
    assert_mean(fit, "logit", 0.95)


@pytest.mark.parametrize("cost", ["costly", "cheap"])
def test_so_does_one_beside_the_posterior_if_the_density_falls_to_nothing_there(cost):
    with pytest.warns(actormcmc.SamplingWarning, match="NaN.*counted as NaN: ValueError"):
        fit = actormcmc.sample(lambda p: 2 * math.log(p[0]) - p[0], ["rate"], seed=1, model_cost=cost, iterations=600)

    assert_mean(fit, "rate", 3)


@pytest.mark.parametrize("function, options, message", [
    (lambda p: Swapped(1.0, 0.0), dict(QUICK, derived=["age"]), "first field is 'age', and must be the log density"),
    (lambda p: -(math.sqrt(p[0]) - 0.5) ** 2, {"seed": 1}, "(?s)in or beside the posterior.*raised ValueError"),
    (lambda p: math.log(-1), {}, "raised ValueError"),
    (lambda p: math.log(2 - p[0]) - p[0] ** 2, QUICK, "raised ValueError"),
    (lambda p: None, QUICK, "must be real numbers, not None"),
    (lambda p: np.zeros(3), QUICK, "has 3 numbers for each point, and needs 1"),
    (lambda p: (0.0, 1.0), QUICK, "name the other values in derived"),
    (lambda p: 0.0, dict(QUICK, derived=["a"]), "no derived values"),
    (lambda p: -np.sum(p ** 2), dict(QUICK, vectorized=True), "needs a row for each"),
    (lambda p: open("table.txt"), QUICK, r"files=\[...\]"),
])
def test_a_faulty_function_is_explained(function, options, message):
    with pytest.raises(actormcmc.ModelError, match=message):
        actormcmc.sample(function, ["x"], **options)


@pytest.mark.parametrize("parameters, options, message", [
    (None, {}, "needs its parameters"),
    ({"x": (1, 2, 3)}, {}, "'x' must be"),
    ({"x": 3}, {}, "Every parameter is fixed"),
    (["x", "x"], {"named": True}, "the name 'x' twice"),
    (lambda u: u, {}, "as prior_transform"),
    ({"x": (0, 1)}, {"prior_transform": abs}, "gives 'x' its prior"),
    (["x"], {"prior_transform": abs, "gradient": True}, "no gradient"),
    (["x"], {"observed": {"y": "text"}}, "observed must be"),
    ({"x": {"low": 3}}, {}, "no setting 'low'"),
    ({"x": "gauss(0, 1)"}, {}, "gauss"),
    (["x"], {"until_es": 5}, "'until_es'.*until_ess"),
    (["x"], {"start": [1, 2]}, "one point of 1 numbers"),
    (["x"], {"files": ["absent"]}, "'absent' in files"),
])
def test_bad_input_is_named(parameters, options, message):
    with pytest.raises(actormcmc.InputError, match=message):
        actormcmc.sample(lambda p: 0.0, parameters, **options)


def test_a_timeout_for_a_model_that_is_no_function_goes_to_the_tool():
    with pytest.raises(actormcmc.InputError, match="timeout takes a time"):
        actormcmc.sample("mixture", timeout="soon")


def test_a_crash_is_a_run_error():
    with pytest.raises(actormcmc.RunError, match="status 7"):
        actormcmc.sample(lambda p: os._exit(7), ["x"], retries=0, **QUICK)


def test_printing_breaks_nothing_and_warnings_arrive_once(capfd):
    def noisy(p):
        if p[0] > 5:
            print('{"log_density": [0]}')
            os.write(1, b'{"log_density": [1]}\xff\n')
            warnings.warn("far out")
        return -0.5 * p[0] ** 2

    with pytest.warns(actormcmc.ModelWarning, match="far out") as caught:
        fit = actormcmc.sample(noisy, ["x"], **QUICK)

    assert_mean(fit, "x", 0)
    assert [warning.filename for warning in caught] == [__file__]
    assert '{"log_density": [0]}' in capfd.readouterr().err
