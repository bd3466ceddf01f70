"""Without a seed the clock chooses between a cheap and a costly run."""
import re
import time

import pytest

import actormcmc


def quick(p):
    return -0.5 * p[0] ** 2


def slow(p):
    time.sleep(0.002)
    return quick(p)


def timing_notes(fit):
    return [note for note in fit.summary["notes"] if "was timed" in note]


@pytest.mark.filterwarnings("ignore::actormcmc.SamplingWarning")
def test_a_quick_function_is_cheap_and_the_run_says_how_to_repeat_it():
    fit = actormcmc.sample(quick, ["x"])
    seed = fit.summary["seed"]

    assert fit.summary["model_cost"] == "cheap"
    assert f'seed={seed} and model_cost="cheap"' in timing_notes(actormcmc.load(fit.folder))[0]
    assert re.search(rf"actormcmc run \S+ --model-cost cheap --seed {seed}", fit.report().read_text())
    assert actormcmc.sample(quick, ["x"], seed=seed, model_cost="cheap").summary["draws_sha256"] == fit.summary["draws_sha256"]


@pytest.mark.filterwarnings("ignore::actormcmc.SamplingWarning")
@pytest.mark.parametrize("function, options, is_timed", [
    (slow, {}, True),
    (slow, {"check_workers": False}, True),
    (quick, {"seed": 1}, False),
    (quick, {"max_evaluations": 2000}, False),
])
def test_any_other_stays_costly(function, options, is_timed):
    fit = actormcmc.sample(function, ["x"], max_time=0.1, **options)

    assert fit.summary["model_cost"] == "costly"
    assert len(timing_notes(fit)) == is_timed
