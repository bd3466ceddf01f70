"""Makes this process like the one that sent the model, as far as that could be written down."""
import functools
import importlib
import json
import os
import pickle
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from . import PICKLE_FILE, SETTINGS_FILE, VARIABLES_FILE

FOLDER = Path(__file__).resolve().parent.parent

# What this package is called in the process that made the pickle.
NAME_IN_CALLER = "actormcmc._worker"


class Unpickler(pickle.Unpickler):
    def find_class(self, module: str, name: str) -> Any:
        return super().find_class(module.replace(NAME_IN_CALLER, __package__), name)


class Loaded(NamedTuple):
    settings: dict[str, Any]
    parts: dict[str, Any]

    # The functions and classes that came in the pickle whole, and so are in no module here.
    definitions: list[Any]


@functools.cache
def load() -> Loaded:
    settings = json.loads((FOLDER / SETTINGS_FILE).read_bytes())
    version = "%d.%d" % sys.version_info[:2]
    if version != settings["python"]:
        raise ImportError(f"The model was pickled by Python {settings['python']}, and this is Python {version}.")

    # For compiled modules of the user's own, which do not travel. They come last, so this environment's packages win.
    sys.path += [folder for folder in settings["path"] if folder not in sys.path]
    os.environ.update(settings["environment"])
    for statement in settings["set_up"]:
        with suppress(ImportError):  # If the model needs that package, its own import will say so.
            exec(statement, {})
    import numpy

    # The search tries points of every magnitude, and the run itself warns of any NaN that matters.
    numpy.seterr(all="ignore")
    with open(FOLDER / PICKLE_FILE, "rb") as file:
        unpickler = Unpickler(file)
        parts, definitions = unpickler.load(), unpickler.load()
    for variable in pickle.loads((FOLDER / VARIABLES_FILE).read_bytes()):
        # If it matters, the comparison with the caller shows it.
        with suppress(Exception):
            set_variable(*variable)
    serve_to_pools(definitions)
    return Loaded(settings, parts, definitions)


def set_variable(module: str, path: list[str], pickled: bytes) -> None:
    """Gives a freshly imported module's variable the caller's value. An equal one stays, since code may know it by identity."""
    import cloudpickle

    owner = functools.reduce(getattr, path[:-1], importlib.import_module(module))
    with suppress(Exception):
        if cloudpickle.dumps(getattr(owner, path[-1])) == pickled:
            return
    setattr(owner, path[-1], pickle.loads(pickled))


def serve_to_pools(definitions: list[Any]) -> None:
    """A process pool sends a function by its module and name. It is taught to send these by their place in the list."""
    from multiprocessing.reduction import ForkingPickler

    places = {id(each): place for place, each in enumerate(definitions)}

    def reduce(pickler: ForkingPickler, value: Any) -> Any:
        return (definition, (places[id(value)],)) if id(value) in places else NotImplemented

    setattr(ForkingPickler, "reducer_override", reduce)


def definition(place: int) -> Any:
    """A forked process has the model already, and any other loads it now."""
    return load().definitions[place]
