"""The simulated data of the models in pymc_models.py and numpyro_models.py."""
from typing import Any

import numpy as np

Data = dict[str, Any]


def regression() -> Data:
    rng = np.random.default_rng(1)
    x = rng.normal(size=(100, 2)) * [1, 0.2]
    return {"x": x, "y": 1 + x @ [1, 2.5] + rng.normal(size=100)}


def logistic() -> Data:
    rng = np.random.default_rng(2)
    x = rng.normal(size=(1000, 10)) + 0.5 * rng.normal(size=(1000, 1))
    return {"x": x, "y": rng.binomial(1, 1 / (1 + np.exp(0.5 - x @ np.linspace(-1, 1, 10))))}


def schools() -> Data:
    """The coaching experiments of Rubin (1981), which are the only real data here."""
    return {"y": np.array([28.0, 8, -3, 7, -1, 1, 18, 12]), "sigma": np.array([15.0, 10, 16, 11, 9, 11, 10, 18])}


def mixture() -> Data:
    rng = np.random.default_rng(3)
    member = rng.choice(3, size=300, p=[0.35, 0.4, 0.25])
    return {"y": rng.normal(np.array([-4.0, 0, 5])[member], np.array([0.8, 1, 1.2])[member])}


def slopes() -> Data:
    rng = np.random.default_rng(4)
    effects = rng.multivariate_normal([3.5, -1], [[1, -0.35], [-0.35, 0.25]], size=20)
    cafe, afternoon = np.repeat(np.arange(20), 10), np.tile([0, 1], 100)
    return {"cafe": cafe, "afternoon": afternoon, "wait": rng.normal(effects[cafe, 0] + effects[cafe, 1] * afternoon, 0.5)}


def hierarchy() -> Data:
    rng = np.random.default_rng(5)
    county, floor = rng.integers(396, size=3000), rng.binomial(1, 0.2, size=3000)
    return {"county": county, "floor": floor, "y": rng.normal(rng.normal(1.5, 0.35, size=396)[county] - 0.7 * floor, 0.75)}
