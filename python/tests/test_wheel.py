"""What the installed wheel asks of the system, and what it says of itself."""
import json
import os
import re
import subprocess
import sys
from importlib import metadata
from pathlib import Path

import pytest
from conftest import QUICK

import actormcmc

SOURCE = Path(__file__).resolve().parents[1]
TOOL = Path(actormcmc.__file__).parent / "bin"

# The newest version of each system library's symbols that RHEL 8 has.
RHEL_8 = {"GLIBC": (2, 28), "GLIBCXX": (3, 4, 25), "CXXABI": (1, 3, 11), "GCC": (7, 0, 0)}

on_linux = pytest.mark.skipif(sys.platform != "linux", reason="It is about Linux's libraries.")


def needed_versions(file: Path) -> set[tuple[str, tuple[int, ...]]]:
    listing = subprocess.check_output(["readelf", "--version-info", file], text=True)
    found = re.findall(rf"Name: ({'|'.join(RHEL_8)})_([\d.]+)", listing)
    return {(library, tuple(map(int, version.split(".")))) for library, version in found}


@on_linux
def test_the_wheel_is_tagged_for_glibc_2_28_and_needs_nothing_newer() -> None:
    native = [file for file in TOOL.rglob("*") if file.is_file() and file.read_bytes().startswith(b"\x7fELF")]
    needs = {(file.name, library, version) for file in native for library, version in needed_versions(file)}

    assert "Tag: py3-none-manylinux_2_28_" in metadata.distribution("actormcmc").read_text("WHEEL")
    assert {"actormcmc", "libcoreclr.so", "libe_sqlite3.so"} <= {name for name, _, _ in needs}
    assert not [(name, library, version) for name, library, version in needs if version > RHEL_8[library]]


@on_linux
def test_a_function_is_sampled_without_openssl(folder: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    # The loader gives up on a library at the first file of its name.
    for version in ["", ".1.1", ".3", ".4"]:
        (folder / f"libssl.so{version}").touch()
        (folder / f"libcrypto.so{version}").touch()
    monkeypatch.setenv("LD_LIBRARY_PATH", str(folder))

    fit = actormcmc.sample(lambda x: -x[0] ** 2 / 2, {"x": (-9, 9)}, **QUICK)
    cluster = subprocess.run([TOOL / "actormcmc", "cluster", "init", "lab", "--seeds", "127.0.0.1:7701"], capture_output=True)

    assert fit.summary["draws_sha256"]
    assert b"needs OpenSSL" in cluster.stderr


def test_the_notices_name_every_package_and_the_runtime() -> None:
    notices = (TOOL / "THIRD-PARTY-NOTICES.txt").read_text(encoding="utf-8")
    dependencies = json.loads((TOOL / "actormcmc.deps.json").read_text(encoding="utf-8"))
    libraries = dependencies["targets"][dependencies["runtimeTarget"]["name"]]
    with_files = [name for name, parts in libraries.items() if parts.keys() & {"runtime", "native"}]
    shipped = [name.removeprefix("runtimepack.") for name in with_files if not name.lower().startswith("actormcmc")]

    assert any(name.startswith("Microsoft.NETCore.App.Runtime.") for name in shipped)
    assert not [name for name in shipped if f"\n{name.replace('/', ' ')} (" not in notices]
    for words in ["\nAkka 1.", "END OF TERMS AND CONDITIONS", "Frances Y. Kuo"]:
        assert words in notices


def test_the_wheel_states_its_licence() -> None:
    assert metadata.metadata("actormcmc")["License"] == "MIT"


@pytest.mark.skipif("ACTORMCMC_TEST_JAX_PYTHON" not in os.environ, reason="The newest setuptools is in JAX's environment.")
def test_the_newest_setuptools_takes_the_licence_without_a_warning() -> None:
    python = os.environ["ACTORMCMC_TEST_JAX_PYTHON"]
    asked = subprocess.run([python, "setup.py", "--license"], cwd=SOURCE, capture_output=True, text=True, check=True)

    assert asked.stdout.strip() == "MIT"
    assert "licen" not in asked.stderr.lower()
