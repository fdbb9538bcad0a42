"""How every store is timed, and how its answers are compared."""

import hashlib
import json
import os
import subprocess
import sys
import time
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

RUNS = 7
PATIENCE = 2.0


@dataclass
class Timing:
    """One query on one store. Times are in seconds."""

    rows: int
    cold: float
    warm: float
    sha256: str | None = None
    prove: float | None = None
    verify: float | None = None
    proof_bytes: int | None = None


@dataclass
class Load:
    """Loading a dataset into one store."""

    seconds: float
    peak_bytes: int
    disk_bytes: int


@dataclass
class Run:
    """One store on one dataset."""

    load: Load
    queries: dict[str, Timing] = field(default_factory=dict)


@dataclass
class Process:
    """A command that has ended."""

    seconds: float
    peak_bytes: int
    output: bytes
    was_refused: bool = False

    def json(self) -> Any:
        """The JSON among its notes."""
        output = "\n" + self.output.decode()
        start = min(at for at in (output.find("\n{"), output.find("\n[")) if at >= 0)
        return json.JSONDecoder().raw_decode(output, start + 1)[0]


def execute(
    command: Sequence[str | Path], stdin: bytes = b"", keep_output: bool = True, refusal: bytes = b""
) -> Process:
    """Runs a command to its end, and fails if it does, unless it prints `refusal`. Without `keep_output`, only the end
    of what it prints is kept."""
    # What an earlier step wrote must not be written out during this one.
    os.sync()
    figures, written = os.pipe()
    launched: list[str | Path] = [sys.executable, "-IS", Path(__file__).with_name("launch.py"), str(written), *command]
    pipe = subprocess.PIPE
    with subprocess.Popen(launched, stdin=pipe, stdout=pipe, stderr=subprocess.STDOUT, pass_fds=[written]) as child:
        os.close(written)
        assert child.stdin and child.stdout
        child.stdin.write(stdin)
        child.stdin.close()
        output = (
            child.stdout.read() if keep_output else b"".join(deque(iter(partial(child.stdout.read, 1 << 16), b""), 2))
        )
    measured = os.read(figures, 100).split()
    os.close(figures)
    if child.returncode and not (refusal and refusal in output):
        raise SystemExit(f"{command[0]} failed:\n{output.decode(errors='replace')[-2000:]}")
    return Process(float(measured[0]), int(measured[1]), output, child.returncode != 0)


def seconds(run: Callable[[], object]) -> float:
    start = time.perf_counter()
    run()
    return time.perf_counter() - start


def best(run: Callable[[], object]) -> float:
    """The best of several runs. A slow query gets fewer."""
    times: list[float] = []
    while len(times) < RUNS and sum(times) <= PATIENCE:
        times.append(seconds(run))
    return min(times)


def digest(query: str, tsv: bytes) -> tuple[int, str]:
    """The number of rows in a TSV result, and the SHA-256 of its lines, sorted unless the query orders them."""
    lines = tsv.split(b"\n")[1:-1]
    if "ORDER BY" not in query:
        lines.sort()
    return len(lines), hashlib.sha256(b"".join(line + b"\n" for line in lines)).hexdigest()


def disk_bytes(folder: Path) -> int:
    return sum(file.stat().st_size for file in folder.rglob("*") if file.is_file())
