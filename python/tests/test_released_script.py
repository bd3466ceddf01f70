"""A script that uses the whole of the last release's package, and passed these assertions under it. Never change it."""
from conftest import run_script

SCRIPT = """
    import warnings
    from pathlib import Path
    import numpy as np, pandas as pd
    import actormcmc
    from actormcmc import Parameter

    def log_density(p, centre, *, sd):
        mu, scale, first, second, k = p
        value = -0.5 * ((mu - centre) / sd) ** 2 - 0.5 * (first ** 2 + second ** 2)
        return value, mu + 1, [value, 2 * value]

    parameters = {"mu": "normal(0, 10)", "scale": np.array([0, 2]), "z": {"size": 2}, "k": Parameter(1, 3, kind="integer")}
    keywords = dict(derived={"next": None, "log_lik": 2}, args=[1.0], kwargs={"sd": 0.5})
    fit = actormcmc.sample(log_density, parameters, seed=1, out="run", model_cost="cheap", progress=False, **keywords)
    assert isinstance(fit, actormcmc.Fit) and fit.folder == Path("run").absolute() and "All checks passed" in str(fit)
    assert abs(fit.summary["parameters"]["next"]["mean"] - 2) < 0.05 and fit.summary["log_evidence"]["se"] < 0.1

    draws = fit.draws()
    assert list(draws) == ["mu", "scale", "z[1]", "z[2]", "k", "next", "log_lik[1]", "log_lik[2]"]
    assert draws.index.names == ["chain", "iteration"] and draws["k"].dtype == np.int64
    posterior = fit.to_xarray()
    assert set(posterior) == {"mu", "scale", "z", "k", "next"} and posterior["k"].dtype == np.int64
    assert posterior["z"].dims == ("chain", "draw", "z_dim_0") and list(posterior["z_dim_0"].values) == [1, 2]
    assert posterior["chain"].values[0] == posterior["draw"].values[0] == 0 and posterior.attrs["seed"] == 1
    assert "".join(posterior.attrs["model"]) == fit.summary["model"] == "log_density.toml"
    assert len(pd.read_csv(fit.export("draws.csv"))) == len(draws) and fit.report().name == "report.html"

    longer = actormcmc.load("run").resume(iterations=2 * fit.summary["iterations"], progress=False)
    assert longer.summary["iterations"] == 2 * fit.summary["iterations"]
    narrower = fit.reweight(log_density, {**parameters, "mu": "normal(0, 1)"}, progress=False, **keywords)
    assert abs(narrower.summary["parameters"]["mu"]["mean"] - 0.8) < 0.05 and narrower.summary["evaluations"] == 0

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", actormcmc.SamplingWarning)
        unseeded = actormcmc.sample(lambda p: -0.5 * (p ** 2).sum(axis=1), ["a", "b"], vectorized=True, gradient=lambda p: -p,
                                    start=[0.5, 0.5], progress=False)
    assert abs(unseeded.summary["parameters"]["b"]["sd"] - 1) < 0.1

    try:
        actormcmc.sample(lambda p: {}[p[0]], {"x": (3, 4)}, progress=False)
    except actormcmc.ModelError as error:
        assert 3 < error.point[0] < 4
        try:
            actormcmc.sample(lambda p: -p[0] ** 2, ["x"], out="run", progress=False)
        except actormcmc.InputError:
            print("done")
"""


def test_it_runs_unchanged():
    assert run_script(SCRIPT) == "done"
