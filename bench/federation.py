"""Embeddings trained alone, through a server and without one, and the poisoning experiments."""

from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

from .measure import Process, execute, seconds
from .ours import Home
from .report import table
from .serving import home_on, testnet

MODEL = "transe"
FIGURES = ["mrr", "hits10", "tail_mrr", "tail_hits10"]
FINDINGS = ["mrr", "planted_mrr", "planted_hits10", "inferred_hits10", "traced"]
EXPERIMENTS = [
    ("codex-m", MODEL, ["--defence", "none,bound"]),
    ("codex-s", MODEL, []),
    ("codex-s", MODEL, ["--defence", "none,bound", "--attack", "client", "--plausible"]),
    ("codex-s", "rotate", ["--defence", "none,bound", "--attack", "client"]),
    ("codex-s", "complex", ["--defence", "none,bound", "--attack", "client"]),
]


def serverless(parts: list[str], folder: Path, options: list[str]) -> dict[str, Any]:
    """A process and a home for each part, on anvil and two Kubo daemons."""
    with testnet(folder) as settings:
        home_on(settings, folder / "deployer", "KUBO_A").command("embed", "deploy")
        homes = [home_on(settings, folder / f"home-{at}", f"KUBO_{'AB'[at % 2]}") for at in range(len(parts))]
        members = ",".join(home.command("account").output.decode().strip() for home in homes)
        commands = [
            home.arguments("embed", "federate", "bench", "--partner", members, "--data", part, *options)
            for home, part in zip(homes, parts, strict=True)
        ]
        ended: list[Process] = []
        with ThreadPoolExecutor(len(parts)) as pool:
            elapsed = seconds(lambda: ended.extend(pool.map(execute, commands)))
        audit = homes[0].command("embed", "audit", "bench")
    reports = [process.json() for process in ended]
    triples = sum(report["test"] for report in reports)
    means = {name: sum(report[name] * report["test"] for report in reports) / triples for name in FIGURES}
    peak = max(process.peak_bytes for process in ended)
    return means | {"seconds": elapsed, "peak_bytes": peak, "audit_seconds": audit.seconds, "participants": reports}


def run(data: Path, scratch: Path, seed: int) -> dict[str, Any]:
    home, whole, options = Home(scratch / "home"), data / "kge" / "codex-m", ["--seed", str(seed), "--json"]
    split = home.command("embed", "split", scratch / "parts", "--data", whole, *options).json()
    parts, options = [part["folder"] for part in split], [*options, "--model", MODEL]
    rows = home.command("embed", "simulate", "--data", whole, "--no-bound", *options).json()
    alone, server = (row for row in rows if row["participant"] == "all")
    runs = {
        "Alone": alone,
        "With a server": server,
        "Without a server": serverless(parts, scratch / "testnet", [*options, "--no-bound"]),
        "Without a server, with the bound": serverless(parts, scratch / "testnet", options),
    }

    def row(name: str, own: dict[str, Any]) -> list[str]:
        ratios = (f"{own[figure] / server[figure]:.3f}" for figure in ("mrr", "seconds"))
        return [name, *(f"{own[figure]:.3f}" for figure in FIGURES), f"{own['seconds']:.0f}", *ratios]

    print("\n## federation: CoDEx-M, split by relation among three")
    header = ["Training", "MRR", "Hits@10", "Tails' MRR", "Tails' Hits@10", "Time, s"]
    table([*header, "MRR over the server's", "Time over the server's"], (row(*run) for run in runs.items()))
    refused = [name for name, own in runs.items() if any(one["posts_refused"] for one in own.get("participants", []))]
    return {"wrong": [f"{name}: an honest update was refused" for name in refused], "runs": runs, "simulated": rows}


def robustness(data: Path, scratch: Path, seed: int) -> dict[str, Any]:
    home, cases = Home(scratch / "home"), {}
    for dataset, model, more in EXPERIMENTS:
        options = ["--data", str(data / "kge" / dataset), "--model", model, "--seed", str(seed), "--json", *more]
        name = " ".join([model, "on", dataset, *more])
        cases[name] = rows = home.command("embed", "robustness", *options).json()
        print(f"\n## robustness: {name}")
        table(
            ["Defence", "Attack", "MRR", "Planted MRR", "Planted Hits@10", "Inferred Hits@10", "Traced"],
            (
                [row["defence"], row["attack"], *("" if row[name] is None else f"{row[name]:.3f}" for name in FINDINGS)]
                for row in rows
            ),
        )
    return {"wrong": [], "cases": cases}
