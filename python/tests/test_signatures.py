"""The released interface. A later release may add to it, but may remove or change nothing, so only ever add lines here."""
import dataclasses
import inspect
import operator
from inspect import Parameter as Argument

import pytest

import actormcmc
from actormcmc._model import FUNCTION_KEYWORDS

# Parameter's constructor lists its fields.
RELEASED_SIGNATURES = {
    "sample": (
        lambda model, parameters=None, *, vectorized=False, derived=None, gradient=None, args=None, kwargs=None, files=None,
        progress=True, **options: None),
    "load": lambda folder: None,
    "Parameter": lambda lower=None, upper=None, *, kind="real", size=None, prior=None, start=None: None,
    "Fit": lambda folder, summary, table: None,
    "Fit.draws": lambda self: None,
    "Fit.to_xarray": lambda self: None,
    "Fit.to_arviz": lambda self: None,
    "Fit.export": lambda self, to, *, format=None, weighted=False: None,
    "Fit.report": lambda self, to=None: None,
    "Fit.resume": lambda self, *, progress=True, **options: None,
    "Fit.reweight": lambda self, model, parameters=None, *, progress=True, **options: None,
}

RELEASED_BASES = {
    "InputError": ValueError,
    "RunError": RuntimeError,
    "ModelError": actormcmc.RunError,
    "SamplingWarning": UserWarning,
    "ModelWarning": UserWarning,
}

RELEASED_FUNCTION_KEYWORDS = {"vectorized", "derived", "gradient", "args", "kwargs", "files", "timeout", "retries", "on_failure"}

GATHERING_KINDS = (Argument.VAR_POSITIONAL, Argument.VAR_KEYWORD)


def broken_arguments(released_function, function):
    """The names of the arguments that are gone, changed or moved, and of new ones that a caller would have to give."""
    released, present = arguments(released_function), arguments(function)
    changed = [name for name in released if present.get(name) != released[name]]
    added = [argument for name, argument in present.items() if name not in released]
    required = [argument.name for argument in added if is_required(argument)]
    places = zip(positional_names(released), positional_names(present))
    moved = [before for before, now in places if before != now]
    return {*changed, *required, *moved}


def arguments(function):
    """By name, and without annotations, which no call depends on."""
    found = inspect.signature(function).parameters
    return {name: argument.replace(annotation=Argument.empty) for name, argument in found.items()}


def is_required(argument):
    return argument.default is Argument.empty and argument.kind not in GATHERING_KINDS


def positional_names(found):
    return [name for name, argument in found.items() if argument.kind == Argument.POSITIONAL_OR_KEYWORD]


@pytest.mark.parametrize("name", RELEASED_SIGNATURES)
def test_a_released_call_still_works(name):
    function = operator.attrgetter(name)(actormcmc)

    assert broken_arguments(RELEASED_SIGNATURES[name], function) == set()


@pytest.mark.parametrize("name", RELEASED_BASES)
def test_an_exception_is_still_caught_by_its_base(name):
    assert issubclass(getattr(actormcmc, name), RELEASED_BASES[name])


def test_every_released_name_is_exported():
    released = {name.split(".")[0] for name in [*RELEASED_SIGNATURES, *RELEASED_BASES]}

    assert released <= set(actormcmc.__all__)


def test_the_keywords_that_describe_a_function_remain():
    assert RELEASED_FUNCTION_KEYWORDS <= set(FUNCTION_KEYWORDS)


def test_a_parameter_keeps_its_fields_and_stays_frozen():
    given = dict(lower=0, upper=1, kind="ordered", size=2, prior="beta(2, 2)", start=[0.25, 0.5])
    parameter = actormcmc.Parameter(**given)

    assert {name: getattr(parameter, name) for name in given} == given
    with pytest.raises(dataclasses.FrozenInstanceError):
        parameter.lower = -1


def test_fits_and_errors_keep_their_attributes(folder):
    fit = actormcmc.Fit(folder, {"status": "complete"}, "the table")

    assert (fit.folder, fit.summary, repr(fit)) == (folder, {"status": "complete"}, "the table")
    assert actormcmc.RunError().folder is None
    assert actormcmc.ModelError().point is None


@pytest.mark.parametrize("function, broken", [
    (lambda a, b=1, d=3, *, c=2, e=4, **more: None, set()),
    (lambda a, b=1: None, {"c"}),
    (lambda a, b=0, *, c=2: None, {"b"}),
    (lambda a, *, b=1, c=2: None, {"b"}),
    (lambda a, d=3, b=1, *, c=2: None, {"b"}),
    (lambda a, b=1, *, c=2, d: None, {"d"}),
])
def test_only_an_optional_addition_passes(function, broken):
    assert broken_arguments(lambda a, b=1, *, c=2: None, function) == broken
