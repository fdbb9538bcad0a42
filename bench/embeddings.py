"""Embeddings trained with the defaults, beside published figures and an epoch of PyKEEN."""

import csv
import json
import sys
from pathlib import Path
from typing import Any

from .measure import execute
from .ours import Home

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
    print("\n## embeddings: the defaults on the standard splits\n")
    print("| Case | MRR | Published | Share | Hits@10 | Epochs | An epoch, s | Peak, MB | PyKEEN's epoch, s | Ratio |")
    print("|---" + "|--:" * 9 + "|")
    cases = {}
    for dataset, model in CASES:
        name, own = f"{model} on {dataset}", measure(Home(scratch / "home"), data, dataset, model, seed, with_peer)
        cases[name], epoch = own, own["seconds"] / own["epochs"]
        peer = f"{own['pykeen']['seconds']:.0f} | {epoch / own['pykeen']['seconds']:.3f}" if with_peer else " | "
        print(
            f"| {name} | {own['mrr']:.3f} | {own['published']:.3f} | {own['mrr'] / own['published']:.0%}"
            f" | {own['hits10']:.3f} | {own['epochs']} | {epoch:.2f} | {own['peak_bytes'] / 1e6:.0f} | {peer} |"
        )
    return {"wrong": [], "cases": cases}
