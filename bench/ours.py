"""Hexaproof: publishing through its command, and queries through its SDK."""

import json
import os
import random
import shutil
import sqlite3
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from statistics import median

from .measure import PATIENCE, RUNS, Load, Process, Run, Timing, disk_bytes, execute

BINARIES = Path(os.environ.get("CARGO_TARGET_DIR", "target")) / "release"
GRAPH = "bench"
SAMPLES = 200


@dataclass
class Extras:
    """What has no counterpart in the peers. Each proof size is a median and a maximum."""

    present_bytes: tuple[float, int]
    absent_bytes: tuple[float, int]
    count_bytes: tuple[float, int]
    process_seconds: float
    update_seconds: float
    update_bytes: int
    small_budget: Load


class Home:
    def __init__(self, folder: Path) -> None:
        self.folder = folder

    def command(self, *arguments: str | Path) -> Process:
        return execute([BINARIES / "hexaproof", "--home", self.folder, *arguments])

    def publish(self, data: Path, *options: str) -> Load:
        published = self.command("publish", GRAPH, data, *options)
        return Load(published.seconds, published.peak_bytes, disk_bytes(self.folder))

    def info(self) -> tuple[int, str]:
        """The number of triples, and the root."""
        info = json.loads(self.command("info", GRAPH, "--json").output)
        return info["triples"], info["root"]

    def time(self, queries: dict[str, str], runs: int = RUNS) -> dict[str, Timing]:
        job = {"home": str(self.folder), "graph": GRAPH, "queries": queries, "runs": runs, "patience": PATIENCE}
        figures = json.loads(execute([BINARIES / "hexaproof-bench"], json.dumps(job).encode()).output)
        return {name: Timing(**timing) for name, timing in figures.items()}

    def run(self, data: Path, queries: dict[str, str]) -> Run:
        return Run(self.publish(data), self.time(queries))

    def block_bytes(self) -> int:
        with closing(sqlite3.connect(self.folder / "blocks.sqlite")) as database:
            return int(database.execute("SELECT sum(length(bytes)) FROM block").fetchone()[0])

    def proof_sizes(self, queries: list[str], rows: int) -> tuple[float, int]:
        timings = self.time({str(number): text for number, text in enumerate(queries)}, runs=1).values()
        if any(timing.rows != rows for timing in timings):
            raise SystemExit("a look-up has a wrong answer")
        sizes = [timing.proof_bytes or 0 for timing in timings]
        return median(sizes), max(sizes)

    def extras(self, data: Path, seed: int) -> Extras:
        """Measured on triples from random places in `data`. This adds versions to the graph."""
        triples = sample(data, random.Random(seed))
        present = [f"SELECT * {{ {s} {p} {o} }}" for s, p, o in triples]
        absent = [f"SELECT * {{ {s} {p} {o[:-1]}-{o[-1]} }}" for s, p, o in triples]
        patterns = [f"?s {p} {o}" if number % 2 else f"?s {p} ?o" for number, (_, p, o) in enumerate(triples)]
        sizes = (
            self.proof_sizes(present, 1),
            self.proof_sizes(absent, 0),
            self.proof_sizes([f"SELECT (COUNT(*) AS ?n) {{ {pattern} }}" for pattern in patterns], 1),
        )
        process = median(self.command("query", "--graph", GRAPH, text).seconds for text in present[:21])

        small = Home(self.folder.with_name("small-budget"))
        small_budget = small.publish(data, "--memory", "256M")
        if small.info() != self.info():
            raise SystemExit("the memory budget changed the root")
        shutil.rmtree(small.folder)

        updates = []
        for first in range(0, 100, 20):
            # Unrelated subjects, predicates and objects, so that each lands in another block.
            new = (f"{triples[at][0]} {triples[at][1]} {triples[at + 10][2]} ." for at in range(first, first + 10))
            before = self.block_bytes()
            elapsed = self.command("update", GRAPH, f"INSERT DATA {{ {' '.join(new)} }}").seconds
            updates.append((elapsed, self.block_bytes() - before))
        return Extras(*sizes, process, median(u[0] for u in updates), max(u[1] for u in updates), small_budget)


def sample(data: Path, chance: random.Random) -> list[tuple[str, str, str]]:
    triples = []
    with data.open("rb") as file:
        for _ in range(SAMPLES):
            file.seek(chance.randrange(data.stat().st_size - 100_000))
            file.readline()
            subject, predicate, rest = file.readline().decode().split(None, 2)
            triples.append((subject, predicate, rest.rstrip().removesuffix(".").rstrip()))
    return triples
