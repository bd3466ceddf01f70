"""A generate function gives predictions and pointwise likelihoods for the stored draws."""
import numpy as np
import pytest

import actormcmc
from conftest import QUICK, assert_mean

Y = np.array([0.5, 1.5, 1.0])


def log_density(p):
    return -0.5 * (p[0] - 1) ** 2


def generate(p, rng):
    return {"y_new": rng.normal(p[0], 2), "table": p[0] + np.arange(6).reshape(2, 3), "log_lik": -0.5 * (Y - p[0]) ** 2,
            "positive": p[0] > 0, "none": []}


def test_a_fit_gives_the_generated_values_of_each_draw():
    fit = actormcmc.sample(log_density, ["x"], generate=generate, threads=2, **QUICK)

    draws = fit.draws()
    assert list(draws)[:5] == ["x", "y_new", "table[1,1]", "table[1,2]", "table[1,3]"]
    np.testing.assert_array_equal(draws["table[2,1]"], draws["x"] + 3)
    np.testing.assert_array_equal(draws["positive"], draws["x"] > 0)
    assert draws["y_new"].is_unique
    assert_mean(fit, "y_new", 1)
    assert fit.summary["parameters"]["y_new"]["sd"] == pytest.approx(5 ** 0.5, rel=0.1)
    np.testing.assert_array_equal(fit.to_xarray()["table"][0, 0], draws["x"].iloc[0] + np.arange(6).reshape(2, 3))

    alone = actormcmc.sample(log_density, ["x"], generate=generate, threads=1, check_workers=False, **QUICK)
    assert alone.summary["draws_sha256"] == fit.summary["draws_sha256"]


@pytest.mark.parametrize("faulty, words", [
    (lambda p, rng: {"y": 1 / 0}, "The generate function raised ZeroDivisionError"),
    (lambda p, rng: p[0], "must return a dict"),
])
def test_a_faulty_function_is_found_before_the_run(faulty, words, folder):
    with pytest.raises(actormcmc.ModelError, match=words):
        actormcmc.sample(log_density, ["x"], generate=faulty, **QUICK)

    assert not (folder / "runs").exists()


def test_a_shape_that_changes_fails_the_run_and_keeps_its_draws():
    with pytest.raises(actormcmc.ModelError, match=r"'y' has the shape \(2,\), and at first had \(1,\)") as failure:
        actormcmc.sample(log_density, ["x"], generate=lambda p, rng: {"y": np.zeros(1 + (p[0] > 3))}, out="run", **QUICK)

    assert failure.value.point[0] > 3
    assert actormcmc.load("run").draws().shape == (2000, 1)


def test_many_derived_values_leave_the_run_as_it_is_with_none():
    plain = actormcmc.sample(log_density, ["x"], **QUICK)
    fit = actormcmc.sample(lambda p: (log_density(p), p[0] * np.arange(600)), ["x"], derived={"times": 600}, **QUICK)

    draws = fit.draws()
    assert fit.summary["evaluations"] == plain.summary["evaluations"]
    np.testing.assert_array_equal(draws["x"], plain.draws()["x"])
    np.testing.assert_array_equal(draws["times[600]"], 599 * draws["x"])
    assert "treated as generated" in fit.summary["notes"][0]
