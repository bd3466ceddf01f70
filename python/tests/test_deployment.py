"""The files in deploy/ and the checkout itself, as far as they can be checked with no containers and no Windows."""
import os
import subprocess
from pathlib import Path
from typing import Any

import pytest
import yaml

ROOT = Path(__file__).resolve().parents[2]

# For this long a node that was downed may keep its port closed.
REJOINING_SECONDS = 30


def kubernetes(*kinds: str) -> list[dict[str, Any]]:
    """The specifications of the objects of these kinds."""
    documents = yaml.safe_load_all((ROOT / "deploy/kubernetes.yaml").read_text())
    objects = [item for document in documents for item in document.get("items", [document])]
    specs = [item["spec"] for item in objects if item["kind"] in kinds]
    assert specs
    return specs


def test_no_old_pod_waits_for_a_new_one_in_an_upgrade() -> None:
    for coordinator in kubernetes("StatefulSet"):
        assert (coordinator["replicas"], coordinator["podManagementPolicy"]) == (1, "Parallel")
    for workers in kubernetes("Deployment"):
        assert workers["strategy"]["type"] == "Recreate"


def test_probes_ask_only_for_the_nodes_own_port_and_outlast_a_rejoining() -> None:
    for workload in kubernetes("StatefulSet", "Deployment"):
        [node] = workload["template"]["spec"]["containers"]
        port = int(node["args"][node["args"].index("--port") + 1])
        liveness = node["livenessProbe"]

        assert [node[f"{kind}Probe"]["tcpSocket"] for kind in ["startup", "readiness", "liveness"]] == [{"port": port}] * 3
        assert liveness["periodSeconds"] * (liveness["failureThreshold"] - 1) > REJOINING_SECONDS


def test_a_coordinator_has_its_name_before_it_is_ready() -> None:
    [service] = kubernetes("Service")

    assert service["publishNotReadyAddresses"]
    for coordinator in kubernetes("StatefulSet"):
        assert service["selector"].items() <= coordinator["template"]["metadata"]["labels"].items()


@pytest.mark.parametrize(("cores", "chosen", "threads"), [(12, "", 4), (1, "", 1), (12, "7", 7)])
def test_composes_nodes_share_the_cores(folder: Path, cores: int, chosen: str, threads: int) -> None:
    for program, script in {"nproc": f"echo {cores}", "actormcmc": 'echo "$@"'}.items():
        (folder / program).write_text(f"#!/bin/sh\n{script}\n")
        (folder / program).chmod(0o755)
    environment = {"PATH": f"{folder}:{os.environ['PATH']}", "THREADS": chosen}
    services = yaml.safe_load((ROOT / "deploy/compose.yaml").read_text())["services"]

    for node in [services[name] for name in ["node1", "node2", "node3"]]:
        entrypoint = [word.replace("$$", "$") for word in node["entrypoint"]]
        started = subprocess.check_output(entrypoint + node["command"].split(), env=environment, text=True)
        assert started == f"{node['command']} --threads {threads}\n"


@pytest.mark.parametrize("path", [".ci/run", "src/Models/BuiltIn/wsn.csv", "tests/Cli.Tests/Fixtures/format-1/draws.csv"])
def test_a_checkout_with_windows_settings_has_the_same_bytes(path: str) -> None:
    show = ["git", "-c", "core.autocrlf=true", "cat-file"]
    checked_out = subprocess.check_output([*show, "--filters", f"HEAD:{path}"], cwd=ROOT)

    assert checked_out == subprocess.check_output([*show, "blob", f"HEAD:{path}"], cwd=ROOT)
