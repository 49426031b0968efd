"""What the benchmark scripts share."""

import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
BUILT = Path(os.environ.get("CARGO_TARGET_DIR", ROOT / "target")) / "release" / "cbtcsim"
CBTCSIM = Path(os.environ.get("CBTCSIM", BUILT))


@dataclass
class Measured:
    result: dict[str, Any]
    wall_s: float
    cpu_s: float
    memory_mib: float

    def cpu_per_simulated_s(self) -> float:
        return self.cpu_s / self.result["simulated_s"]

    def cpu_per_frame(self) -> float:
        frames = self.result["frames"]
        return self.cpu_s / (frames["beacon"] + frames["data"] + frames["ack"] + frames["other"])


def measure(command: Sequence[object]) -> Measured:
    """GNU time reports the memory, since a child of this process would start with its size."""
    with tempfile.NamedTemporaryFile("r") as memory:
        began = time.perf_counter()
        process = subprocess.Popen(
            ["time", "-q", "-f", "%M", "-o", memory.name, *map(str, command)], stdout=subprocess.PIPE
        )
        assert process.stdout
        output = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
        wall_s = time.perf_counter() - began
        # A missed requirement gives 1, and is a result too.
        if os.waitstatus_to_exitcode(status) not in (0, 1):
            sys.exit(f"failed: {command}")
        cpu_s = usage.ru_utime + usage.ru_stime
        return Measured(json.loads(output), wall_s, cpu_s, int(memory.read()) / 1024)


def settings(keys: Sequence[str]) -> list[str]:
    return [f"--set={key}" for key in keys]


def table(columns: str) -> None:
    print(f"\n| {columns} |\n|" + "---|" * len(columns.split("|")), flush=True)


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def install_time() -> None:
    if not shutil.which("time"):
        root = ["sudo"] if os.geteuid() else []
        subprocess.run([*root, "apt-get", "update", "-qq"], check=True)
        subprocess.run([*root, "apt-get", "install", "-y", "-qq", "time"], check=True)


def prepare() -> None:
    """Installs GNU time if it is missing, and builds the program unless CBTCSIM names one."""
    install_time()
    if CBTCSIM == BUILT:
        subprocess.run(["cargo", "build", "-q", "--release"], cwd=ROOT, check=True)
