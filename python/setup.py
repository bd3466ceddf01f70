"""Builds a wheel that holds a self-contained build of the tool.

It is for this machine, unless ACTORMCMC_RUNTIME names another of PLATFORM_TAGS.
"""
import os
import platform
import shutil
import subprocess
from pathlib import Path
from xml.etree import ElementTree

from setuptools import Distribution, setup
from setuptools.command.build_py import build_py

try:
    from setuptools.command.bdist_wheel import bdist_wheel
except ImportError:  # Before setuptools 70.1.
    from wheel.bdist_wheel import bdist_wheel

REPOSITORY = Path(__file__).resolve().parent.parent

# By .NET's name for the platform. SQLite's library sets the oldest glibc, and .NET the oldest macOS.
PLATFORM_TAGS = {
    "linux-x64": "manylinux_2_28_x86_64",
    "linux-arm64": "manylinux_2_28_aarch64",
    "osx-arm64": "macosx_14_0_arm64",
    "osx-x64": "macosx_14_0_x86_64",
    "win-x64": "win_amd64",
}

# Symbols, documentation, and libraries for debuggers, for tracing and for a part of Akka that the tool does not use.
UNUSED_FILES = ["*.pdb", "*.xml", "createdump*", "*mscordaccore*", "*mscordbi*", "*traceptprovider*", "*lmdb.*"]


def runtime() -> str:
    system = {"Linux": "linux", "Darwin": "osx", "Windows": "win"}.get(platform.system(), platform.system())
    machine = platform.machine().lower()
    processor = {"x86_64": "x64", "amd64": "x64", "aarch64": "arm64"}.get(machine, machine)
    name = os.environ.get("ACTORMCMC_RUNTIME") or f"{system}-{processor}"
    if name not in PLATFORM_TAGS:
        raise SystemExit(f"There is no build for {name}. ACTORMCMC_RUNTIME may be one of {', '.join(PLATFORM_TAGS)}.")
    return name


def version() -> str:
    settings = REPOSITORY / "Directory.Build.props"
    if not settings.exists():
        raise SystemExit("The package is built from the tool's source, so it needs the whole repository around python/.")
    return ElementTree.parse(settings).findtext(".//Version", "")


class BuildWithTool(build_py):
    def run(self) -> None:
        dotnet = shutil.which("dotnet")
        if dotnet is None:
            raise SystemExit("Building actormcmc needs the .NET 10 SDK, and dotnet is not on the PATH. A wheel needs none.")
        package = Path(self.build_lib).resolve() / "actormcmc"

        # An earlier build may have been for another platform.
        shutil.rmtree(package, ignore_errors=True)
        super().run()
        tool = package / "bin"
        publish = [dotnet, "publish", "src/Cli", "--configuration", "Release", "--output", str(tool)]
        options = ["--runtime", runtime(), "--self-contained", "--disable-build-servers", "-p:RunAnalyzers=false"]
        subprocess.run(publish + options, cwd=REPOSITORY, check=True)
        for pattern in UNUSED_FILES:
            for file in tool.glob(pattern):
                file.unlink()
        shutil.copy(REPOSITORY / "LICENSE", package)


class PlatformDistribution(Distribution):
    def has_ext_modules(self) -> bool:
        return True


class WheelForAnyPython(bdist_wheel):
    def get_tag(self) -> tuple[str, str, str]:
        return "py3", "none", PLATFORM_TAGS[runtime()]


setup(
    version=version(),
    # In pyproject.toml, setuptools before 77 takes only a table, and later ones are to take only a string.
    license="MIT",
    distclass=PlatformDistribution,
    cmdclass={"build_py": BuildWithTool, "bdist_wheel": WheelForAnyPython},
)
