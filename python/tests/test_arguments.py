"""A function gets its parameters in the form that it was written for."""
import numpy as np
import pytest
import scipy.special

import actormcmc
from actormcmc import Parameter
from conftest import QUICK, assert_mean

PARAMETERS = {"a": "normal(0, 1)", "shift": 2.5, "b": Parameter(size=2), "n": 3}
NEARBY = dict(QUICK, proposal="gaussian:mean=1;1;3,sd=1.5")


def by_place(p):
    return -0.5 * ((p[0] - p[1]) ** 2 + (p[2] - 1) ** 2 + (p[3] - p[4]) ** 2)


def by_name(p):
    assert type(p["n"]) is int and p["b"].shape == (2,)
    return by_place([p["a"], p["shift"], *p["b"], p["n"]])


def by_name_for_many(p):
    return by_place([p["a"], p["shift"], *p["b"].T, p["n"]])


def test_names_and_fixed_numbers_reach_the_function_in_every_form():
    fit = actormcmc.sample(by_place, PARAMETERS, **NEARBY)
    named = actormcmc.sample(by_name, PARAMETERS, named=True, **NEARBY)
    vectorised = actormcmc.sample(by_name_for_many, PARAMETERS, named=True, vectorized=True, **NEARBY)

    assert list(fit.summary["parameters"]) == ["a", "b[1]", "b[2]"]
    for name, mean in {"a": 1.25, "b[1]": 1, "b[2]": 3}.items():
        assert_mean(fit, name, mean)
    assert fit.summary["draws_sha256"] == named.summary["draws_sha256"] == vectorised.summary["draws_sha256"]


def test_a_gradient_a_start_and_generate_go_by_name_too():
    def gradient(p):
        return {"b": [1, p["n"]] - p["b"], "a": p["shift"] - p["a"]}

    options = dict(QUICK, sampler="hmc", proposal="leapfrog:sd=0.3,steps=8", iterations=300)
    fit = actormcmc.sample(by_name, PARAMETERS, named=True, gradient=gradient, start={"a": 1, "b": 0},
                           generate=lambda p, rng: {"total": p["b"].sum() + p["shift"]}, **options)

    assert_mean(fit, "total", 6.5)
    assert fit.summary["move_rate"] > 0.7


def test_a_count_of_parameters_is_one_vector():
    fit = actormcmc.sample(lambda p: -0.5 * np.sum((p - [1, -1]) ** 2), 2, **QUICK)

    assert_mean(fit, "x[2]", -1)


def test_a_prior_transform_gives_the_posterior_and_the_evidence():
    def prior_transform(u):
        u[0] = 2 * scipy.special.ndtri(u[0])
        u[1] = u[0] + scipy.special.ndtri(u[1])
        return u

    def log_likelihood(p):
        return -0.5 * ((p[2] - p[1]) ** 2 + np.log(2 * np.pi)), p[2] - p[0]

    fit = actormcmc.sample(log_likelihood, {"mu": None, "y": 3.0, "theta": None}, prior_transform=prior_transform,
                           derived=["gap"], generate=lambda p, rng: {"twice": 2 * p[0]}, seed=1, model_cost="cheap")

    assert list(fit.summary["parameters"]) == list(fit.draws()) == ["mu", "theta", "gap", "twice"]
    for name, mean in {"mu": 2, "theta": 2.5, "gap": 0.5, "twice": 4}.items():
        assert_mean(fit, name, mean)
    assert fit.log_evidence == pytest.approx(-0.5 * (9 / 6 + np.log(12 * np.pi)), abs=4 * fit.log_evidence.se)


def test_a_transform_that_is_infinite_at_the_cubes_faces_rejects_those_points():
    fit = actormcmc.sample(lambda p: np.zeros(len(p)), 1, prior_transform=lambda u: np.where(u < 0.999, u, np.inf),
                           vectorized=True, **{**QUICK, "proposal": "gaussian:mean=0.5,sd=0.5"})

    assert_mean(fit, "x[1]", 0.999 / 2)


def test_an_error_has_the_point_that_the_function_was_given():
    with pytest.raises(actormcmc.ModelError, match=r"KeyError at \(x = 1\d\.\d+, c = 7.0\)") as raised:
        actormcmc.sample(lambda p: p["y"], {"x": None, "c": 7}, named=True, prior_transform=lambda u: 10 + 10 * u)

    assert raised.value.point[0] > 10
