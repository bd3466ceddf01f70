"""What a notebook does with its fits. CI runs these under ArviZ before its version 1, and after."""
import math

import numpy as np
import pytest

import actormcmc
from conftest import QUICK

y = np.array([0.8, 1.9, 1.2, 0.3, 1.5])


def log_likelihood(p):
    return -0.5 * np.sum((y - p[0]) ** 2 + np.log(2 * np.pi))


def exact_log_evidence(prior_sd):
    covariance = np.eye(len(y)) + prior_sd ** 2
    return -0.5 * (y @ np.linalg.solve(covariance, y) + np.linalg.slogdet(2 * np.pi * covariance)[1])


@pytest.fixture
def arviz():
    pytest.importorskip("matplotlib").use("agg")
    return pytest.importorskip("arviz")


def test_bayes_factors_compare_the_evidences():
    fits = {sd: actormcmc.sample(log_likelihood, {"mu": f"normal(0, {sd})"}, out=f"sd{sd}", **QUICK) for sd in (10, 1)}

    table = actormcmc.bayes_factors(fits)

    assert float(fits[1].log_evidence) == pytest.approx(exact_log_evidence(1), abs=4 * fits[1].log_evidence.se)
    assert list(table.index) == [1, 10]
    exact = exact_log_evidence(10) - exact_log_evidence(1)
    assert table.loc[10, "log_bayes_factor"] == pytest.approx(exact, abs=4 * table.loc[10, "log_bayes_factor_se"])
    assert table.loc[1, "probability"] == pytest.approx(1 / (1 + math.exp(table.loc[10, "log_bayes_factor"])))
    assert list(actormcmc.bayes_factors(*fits.values()).index) == ["sd1", "sd10"]
    with pytest.warns(actormcmc.SamplingWarning, match="no declared prior"):
        actormcmc.bayes_factors([fits[1], actormcmc.sample(log_likelihood, {"mu": (-5, 5)}, seed=1, model_cost="cheap")])


def test_a_run_without_an_evidence_has_none_and_its_warnings_are_whole():
    with pytest.warns(actormcmc.SamplingWarning):
        fit = actormcmc.sample(log_likelihood, ["mu"], **{**QUICK, "sampler": "mh", "proposal": "walk:sd=0.01", "tries": 1})

    assert fit.log_evidence is None
    assert fit.to_xarray().attrs["warnings"].split("\n") == fit.summary["warnings"]
    with pytest.raises(actormcmc.InputError, match="no log evidence"):
        actormcmc.bayes_factors(fit)


@pytest.mark.parametrize("name, options, observed", [
    ("y", {}, y),
    ("z", {"observed": {"z": 2 * y}}, 2 * y),
    ("z", {"data": {"z": 3 * y}}, 3 * y),
])
def test_a_prediction_is_paired_with_what_was_observed(arviz, name, options, observed):
    fit = actormcmc.sample(log_likelihood, ["mu"], generate=lambda p, rng: {f"{name}_rep": rng.normal(p[0], 1, len(y))},
                           **options, **QUICK)

    data = actormcmc.load(fit.folder).to_arviz()

    assert np.array_equal(data.observed_data[name], observed)
    assert np.array_equal(data.posterior_predictive[name], data.posterior[f"{name}_rep"])
    assert data.posterior_predictive[name].dims[2:] == data.observed_data[name].dims


def test_the_corner_plot_and_the_traces_have_a_panel_for_each_quantity(arviz):
    from matplotlib import pyplot

    fit = actormcmc.sample(lambda p: -0.125 * np.sum(p ** 2), {"a": None, "b": actormcmc.Parameter(size=9)}, **QUICK)

    def texts(plot, *names):
        pyplot.close("all")
        plot(*names)
        return {text for axes in pyplot.gcf().axes for text in (axes.get_title(), axes.get_xlabel(), axes.get_ylabel())}

    assert texts(fit.plot_corner) & set(fit.summary["parameters"]) == {"a", *(f"b[{i}]" for i in range(1, 8))}
    assert {"a", "b[7]"} <= texts(fit.plot_trace)
    assert "a" in texts(fit.plot_corner, ["a"])
    with pytest.raises(actormcmc.InputError, match="no 'c'"):
        fit.plot_trace(["c"])
