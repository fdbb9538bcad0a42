"""Embeddings trained with the defaults, beside published figures and an epoch of PyKEEN."""

import csv
import json
import sys
from pathlib import Path
from typing import Any

from .measure import execute
from .ours import Home
from .report import table

CASES = [("wn18rr", "TransE"), ("wn18rr", "RotatE"), ("codex-s", "ComplEx")]


def published(data: Path, dataset: str, model: str) -> float:
    """The best MRR that is listed."""
    with (data / "kge" / "published-results.tsv").open() as file:
        rows = csv.DictReader(file, delimiter="\t")
        return max(float(row["MRR"]) for row in rows if (row["dataset"], row["model"]) == (dataset, model))


def measure(home: Home, data: Path, dataset: str, model: str, seed: int, with_peer: bool) -> dict[str, Any]:
    folder = data / "kge" / dataset
    trained = home.command("embed", "train", "--data", folder, "--model", model, "--seed", str(seed), "--json")
    report: dict[str, Any] = trained.json()
    report |= {"peak_bytes": trained.peak_bytes, "published": published(data, dataset, model)}
    if with_peer:
        peer = execute([sys.executable, "-m", "bench.pykeen_epoch", folder, json.dumps(report["settings"])])
        report["pykeen"] = {"seconds": float(peer.output.split()[-1]), "peak_bytes": peer.peak_bytes}
    return report


def run(data: Path, with_peer: bool, scratch: Path, seed: int) -> dict[str, Any]:
    def row(name: str, own: dict[str, Any]) -> list[str]:
        epoch = own["seconds"] / own["epochs"]
        mrr = [f"{own['mrr']:.3f}", f"{own['published']:.3f}", f"{own['mrr'] / own['published']:.0%}"]
        cost = [str(own["epochs"]), f"{epoch:.2f}", f"{own['peak_bytes'] / 1e6:.0f}"]
        peer = [f"{own['pykeen']['seconds']:.0f}", f"{epoch / own['pykeen']['seconds']:.3f}"] if with_peer else ["", ""]
        return [name, *mrr, f"{own['hits10']:.3f}", *cost, *peer]

    print("\n## embeddings: the defaults on the standard splits")
    home = Home(scratch / "home")
    cases = {f"{model} on {dataset}": measure(home, data, dataset, model, seed, with_peer) for dataset, model in CASES}
    header = ["Case", "MRR", "Published", "Share", "Hits@10", "Epochs", "An epoch, s", "Peak, MB"]
    table([*header, "PyKEEN's epoch, s", "Ratio"], (row(name, own) for name, own in cases.items()))
    return {"wrong": [], "cases": cases}
