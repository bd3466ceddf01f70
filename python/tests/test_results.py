"""What a function returns is read as its author means it."""
import collections
import math

import numpy as np
import pandas as pd
import pytest

import actormcmc
from actormcmc._worker.errors import WrongResult
from actormcmc._worker.results import Reader
from conftest import QUICK, assert_mean

Pair = collections.namedtuple("Pair", ["shifted", "doubled"])
NAMES = {"doubled": [], "shifted": []}


def read(value, shapes=NAMES, elements=None, count=1):
    return Reader(count).rows([value], shapes, elements or list(shapes), "derived values").tolist()


def test_a_masked_result_rejects_its_point_with_the_usual_warning():
    speed = np.ma.masked_invalid([1.3, 0.6, np.nan, 1.8, 1.1, 0.4, 1.2, 0.9])

    with pytest.warns(actormcmc.SamplingWarning, match="The model gave NaN"):
        fit = actormcmc.sample(lambda p: -0.5 * np.sum(((speed - np.sqrt(p[0])) / 0.5) ** 2), {"energy": "normal(1, 1)"}, **QUICK)

    assert_mean(fit, "energy", 1.1557288211635948)


@pytest.mark.filterwarnings("ignore:.*masked element")
@pytest.mark.parametrize("value", [np.ma.array([1, 2], mask=[False, True]), [1.0, np.ma.masked], pd.Series([np.nan, 1], [1, 0])])
def test_each_point_of_a_vectorised_result_gets_its_own_value(value):
    np.testing.assert_array_equal(Reader(2).log_densities(value), [1, math.nan])


def test_a_series_of_derived_values_is_matched_by_name():
    def log_density(p):
        return -0.5 * (p[0] - 1) ** 2, pd.Series({"shifted": p[0] + 10, "doubled": 2 * p[0]})

    fit = actormcmc.sample(log_density, ["x"], derived=["doubled", "shifted"], **QUICK)

    assert_mean(fit, "doubled", 2)
    assert_mean(fit, "shifted", 11)


def test_a_named_tuple_and_a_labelled_gradient_are_matched_by_name():
    Result = collections.namedtuple("Result", ["log_density", "gradient", "shifted", "doubled"])

    def log_density(p):
        return Result(-0.5 * (p[0] - 1) ** 2 - 2 * p[1] ** 2, pd.Series({"y": -4 * p[1], "x": 1 - p[0]}), p[0] + 10, 2 * p[0])

    options = dict(QUICK, sampler="hmc", proposal="leapfrog:sd=0.3,steps=8", iterations=300)
    fit = actormcmc.sample(log_density, ["x", "y"], gradient=True, derived=["doubled", "shifted"], **options)

    assert_mean(fit, "shifted", 11)
    assert fit.summary["divergences"] == 0


@pytest.mark.parametrize("value", [
    Pair(shifted=11, doubled=2),
    np.array([(11, 2)], dtype=[("shifted", float), ("doubled", float)]),
    pd.DataFrame({"shifted": [11], "doubled": [2]}),
    pd.Series([2, 11], ["first", "second"]),
])
def test_labels_decide_the_order_unless_they_are_none_of_the_names(value):
    assert read(value) == [[2, 11]]


def test_a_data_array_is_matched_by_its_coordinate():
    xarray = pytest.importorskip("xarray")
    assert read(xarray.DataArray([11, 2], coords={"name": ["shifted", "doubled"]})) == [[2, 11]]


@pytest.mark.parametrize("value, shapes, elements, message", [
    (pd.Series({"shifted": 1, "dubbled": 2}), NAMES, None, "has no 'doubled'"),
    ([np.zeros(2), 1], {"age": [], "fit": [2]}, ["age", "fit[1]", "fit[2]"], r"'age' has the shape \(2,\)"),
    (np.zeros((3, 2)), {"m": [2, 3]}, list("abcdef"), r"'m' has the shape \(3, 2\), and was declared as \(2, 3\)"),
])
def test_what_could_be_misread_is_refused(value, shapes, elements, message):
    with pytest.raises(WrongResult, match=message):
        read(value, shapes, elements)


def test_a_truth_value_is_no_log_density():
    with pytest.raises(WrongResult, match="not False"):
        Reader(1).log_densities(False)
