"""A model travels with its run: it works after the files that it was written in are gone."""
import shutil
import threading
from pathlib import Path

import pytest

import actormcmc
from conftest import QUICK, assert_mean, run_script

FILES = {
    "settings.py": "CENTRE = 0\ndef centre(): return CENTRE",
    "late.py": "from later import QUARTER",
    "later.py": "QUARTER = 0.25",
    "locked/__init__.py": "",
    "locked/part.py": "import threading\nLOCK = threading.Lock()\ndef one():\n    with LOCK: return 1",
    "input/shift.txt": "0.25",
}

CHANGED_MODULE = """
    import functools, settings
    settings.CENTRE = 0.5

    @functools.cache
    def shift():
        return float(open("input/shift.txt").read())

    def centre():
        import late
        return settings.centre() + late.QUARTER + shift()
"""

MODULE_WITH_A_LOCK = """
    from locked.part import one as centre
"""


@pytest.mark.parametrize("definitions", [CHANGED_MODULE, MODULE_WITH_A_LOCK], ids=["changed", "locked"])
def test_the_users_own_modules_and_files(definitions, folder, monkeypatch):
    for name, text in FILES.items():
        Path("client", name).parent.mkdir(parents=True, exist_ok=True)
        Path("client", name).write_text(text)
    monkeypatch.chdir("client")
    run_script(definitions + f"""
    import actormcmc
    actormcmc.sample(lambda p: -0.5 * (p[0] - centre()) ** 2, ["x"], files=["input"], out="../run", **{QUICK})
    """)
    monkeypatch.chdir(folder)
    shutil.rmtree("client")

    assert_mean(actormcmc.load("run").resume(iterations=1000), "x", 1)


def test_a_global_that_cannot_be_sent_is_named_from_within_a_comprehension():
    names = {"rows": (row for row in range(3))}
    exec("def log_density(p): return sum(next(rows) for _ in p)", names)

    with pytest.raises(actormcmc.InputError, match="uses 'rows', of type generator"):
        actormcmc.sample(names["log_density"], ["x"])


def test_what_cannot_be_sent_is_named():
    class Simulator:
        def __init__(self):
            self.size = 3
            self.guard = threading.Lock()

    simulator = Simulator()

    with pytest.raises(actormcmc.InputError, match="'simulator', which uses attribute 'guard', of type lock"):
        actormcmc.sample(lambda p: simulator.size, ["x"])
