"""Hexaproof: publishing through its command, and queries through its SDK."""

import json
import multiprocessing
import os
import random
import shutil
import sqlite3
from collections import Counter
from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from statistics import median
from typing import Any

from .measure import PATIENCE, RUNS, Load, Process, Run, Timing, digest, disk_bytes, execute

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


def job(name: str, /, **fields: object) -> Any:
    """Runs a part of the benchmarks that is written in Rust."""
    return json.loads(execute([BINARIES / "hexaproof-bench", name], json.dumps(fields, default=str).encode()).output)


class Home:
    def __init__(self, folder: Path, settings: Sequence[str] = ()) -> None:
        self.folder, self.settings = folder, settings

    def arguments(self, *arguments: str | Path) -> list[str | Path]:
        return [BINARIES / "hexaproof", "--home", self.folder, *self.settings, *arguments]

    def command(self, *arguments: str | Path) -> Process:
        return execute(self.arguments(*arguments))

    def publish(self, data: Path, *options: str) -> Load:
        published = self.command("publish", GRAPH, data, *options)
        return Load(published.seconds, published.peak_bytes, disk_bytes(self.folder))

    def info(self) -> tuple[int, str]:
        """The number of triples, and the root."""
        info = self.command("info", GRAPH, "--json").json()
        return info["triples"], info["root"]

    def count(self, what: str, pattern: str) -> int:
        query = f"SELECT (COUNT({what}) AS ?n) {{ {pattern} }}"
        lines = self.command("query", "--graph", GRAPH, "--format", "tsv", query).output.splitlines()
        return int(lines[lines.index(b"?n") + 1])

    def time(self, queries: dict[str, str], runs: int = RUNS) -> dict[str, Timing]:
        figures = job("queries", home=self.folder, graph=GRAPH, queries=queries, runs=runs, patience=PATIENCE)
        return {name: Timing(**timing) for name, timing in figures.items()}

    def run(self, data: Path, queries: dict[str, str]) -> Run:
        return Run(self.publish(data), self.time(queries))

    def block_bytes(self) -> int:
        with closing(sqlite3.connect(self.folder / "blocks.sqlite")) as database:
            return int(database.execute("SELECT sum(length(bytes)) FROM block").fetchone()[0])

    def proof_sizes(self, queries: list[str], answers: list[str]) -> tuple[float, int]:
        """Each answer is the rows that its query must give, as TSV."""
        timings = self.time({text: text for text in queries}, runs=1)
        for text, answer in zip(queries, answers, strict=True):
            if (timings[text].rows, timings[text].sha256) != digest(text, f"\n{answer}".encode()):
                raise SystemExit(f"the answer is wrong: {text}")
        sizes = [timings[text].proof_bytes or 0 for text in queries]
        return median(sizes), max(sizes)

    def extras(self, data: Path, seed: int) -> Extras:
        """Measured on triples from random places in `data`. This adds versions to the graph."""
        triples = sample(data, random.Random(seed))
        present = [f"SELECT * {{ {s} {p} {o} }}" for s, p, o in triples]
        absent = [f"SELECT * {{ {s} {p} {o[:-1]}-{o[-1]} }}" for s, p, o in triples]
        patterns = [(p, o if number % 2 else "?o") for number, (_, p, o) in enumerate(triples)]
        # A command's peak memory is never reported below that of the process that starts it, so this one stays small.
        with multiprocessing.get_context("fork").Pool(1) as pool:
            counts = pool.apply(count, (data, set(patterns)))
        sizes = (
            self.proof_sizes(present, ["\n"] * SAMPLES),
            self.proof_sizes(absent, [""] * SAMPLES),
            self.proof_sizes(
                [f"SELECT (COUNT(*) AS ?n) {{ ?s {p} {o} }}" for p, o in patterns],
                [f"{counts[pattern]}\n" for pattern in patterns],
            ),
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
            new = [f"{triples[at][0]} {triples[at][1]} {triples[at + 10][2]} ." for at in range(first, first + 10)]
            before = self.block_bytes()
            elapsed = self.command("update", GRAPH, f"INSERT DATA {{ {' '.join(new)} }}").seconds
            updates.append((elapsed, self.block_bytes() - before))
            self.proof_sizes([f"SELECT * {{ {' '.join(new)} }}"], ["\n"])
        return Extras(*sizes, process, median(u[0] for u in updates), max(u[1] for u in updates), small_budget)


def sample(data: Path, chance: random.Random) -> list[tuple[str, str, str]]:
    triples = []
    with data.open("rb") as file:
        for _ in range(SAMPLES):
            file.seek(chance.randrange(data.stat().st_size - 100_000))
            file.readline()
            triples.append(terms(file.readline().decode()))
    return triples


def count(data: Path, patterns: set[tuple[str, str]]) -> Counter[tuple[str, str]]:
    """The distinct triples of `data` for each predicate and object, where `?o` stands for any."""
    counts = Counter[tuple[str, str]]()
    with data.open() as file:
        for line in set(file):
            _, p, o = terms(line)
            counts.update(patterns & {(p, o), (p, "?o")})
    return counts


def terms(line: str) -> tuple[str, str, str]:
    subject, predicate, rest = line.split(None, 2)
    return subject, predicate, rest.rstrip().removesuffix(".").rstrip()
