"""The network index: building it beside publishing, look-ups, the gradient rule and updates."""

import random
import shutil
import zlib
from contextlib import ExitStack
from pathlib import Path
from statistics import mean, median
from typing import Any

from . import workloads
from .ours import Home, job, sample, terms

LAYOUTS = [(10, 1000), (10, 1), (100, 1000), (100, 1)]
SUBJECT_BUCKETS = 12
SHARES = [0, 5, 10, 20, 30]
FORMS = ["{s} ?p ?o", "{s} {p} ?o", "{s} {p} {o}"]


def split(data: Path, graphs: int, folder: Path) -> list[Path]:
    """Each predicate gets twelve graphs, among which a hash of the subject picks."""
    if graphs == 1:
        return [data]
    folder.mkdir()
    files, predicates = [folder / f"{number}.nt" for number in range(graphs)], dict[str, int]()
    with data.open() as lines, ExitStack() as stack:
        outputs = [stack.enter_context(file.open("w")) for file in files]
        for line in lines:
            subject, predicate, _ = terms(line)
            first = SUBJECT_BUCKETS * predicates.setdefault(predicate, len(predicates))
            outputs[(first + zlib.crc32(subject.encode()) % SUBJECT_BUCKETS) % graphs].write(line)
    return files


def layout(data: Path, graphs: int, asks: bool, scratch: Path, chance: random.Random) -> dict[str, Any]:
    home, parts = Home(scratch / "home"), scratch / "parts"
    publish = job("publish", home=home.folder, files=split(data, graphs, parts))
    graph_bytes, build = home.block_bytes(), home.command("index", "build", "--json")
    triples = [triple for _ in range(5) for triple in sample(data, chance)]
    asked = triples if asks else []
    # Unrelated subjects, predicates and objects, so that each lands in another block.
    new = [f"{triples[at][0]} {triples[at][1]} {triples[at + 100][2]} ." for at in range(90)]
    figures = job(
        "index",
        home=home.folder,
        patterns=[[f"SELECT * {{ {form.format(s=s, p=p, o=o)} }}" for s, p, o in asked] for form in FORMS],
        searches=[(triple[at % 3][1:-1], at % 3) for at, triple in enumerate(asked)],
        shares=[100 * share for share in SHARES],
        updates=[f"INSERT DATA {{ {' '.join(new[first : first + 10])} }}" for first in range(0, 90, 10)],
    )
    shutil.rmtree(home.folder)
    shutil.rmtree(parts, ignore_errors=True)
    return {
        "publish": publish,
        "build": build.seconds,
        "peak_bytes": build.peak_bytes,
        "graph_bytes": graph_bytes,
        "index_bytes": build.json()["new_bytes"],
        "fold": median(seconds for seconds, _ in figures["folds"]),
        "fold_bytes": median(size for _, size in figures["folds"]),
        "patterns": {
            form: {
                "first": mean(run[0] for run in runs),
                "second": mean(run[1] for run in runs),
                "proof_bytes": mean(run[2] for run in runs),
                "graphs": mean(run[3] for run in runs),
            }
            for form, runs in zip(FORMS, figures["patterns"], strict=True)
            if runs
        },
        "searches": dict(zip(SHARES, figures["searches"], strict=True)) if asks else {},
    }


def show(name: str, figures: dict[str, Any]) -> list[str]:
    """Prints one layout's figures, and returns what is wrong in them."""
    build, wrong = figures["build"], []
    print(
        f"\n{name}: publishing {figures['publish']:.2f} s; building {build:.2f} s ({build / figures['publish']:.2f} of"
        f" that) in {figures['peak_bytes'] / 1e6:.0f} MB; the index has {figures['index_bytes'] / 1e3:,.0f} KB"
        f" ({figures['index_bytes'] / figures['graph_bytes']:.1%} of the graphs); folding in 10 triples"
        f" {figures['fold'] * 1e3:.1f} ms ({figures['fold'] / build:.2%} of a build),"
        f" {figures['fold_bytes'] / 1e3:.0f} KB"
    )
    for form, run in figures["patterns"].items():
        print(
            f"  {form:12} first {run['first'] * 1e3:.3f} ms, again {run['second'] * 1e3:.3f} ms,"
            f" {run['proof_bytes']:,.0f} bytes, {run['graphs']:.1f} graphs"
        )
    for share, (seconds, found, left_out, recalls) in figures["searches"].items():
        basic, everything, _, searches = figures["searches"][0]
        print(
            f"  share {share:2}%: {seconds:.2f} s ({seconds / basic:.2f} of basic), recall {found / everything:.3f}"
            f" of all occurrences and {recalls / searches:.3f} as a mean over the searches"
        )
        if found + left_out < everything:
            wrong.append(f"{name}: at {share}% more was left out than the proofs say")
    return wrong


def run(data: Path, scratch: Path, seed: int) -> dict[str, Any]:
    print("\n## index: WatDiv over many graphs")
    figures: dict[str, Any] = {"wrong": []}
    for scale, graphs in LAYOUTS:
        file, name = workloads.watdiv(data, scale, scratch, seed).data, f"scale {scale} in {graphs}"
        figures[name] = layout(file, graphs, (scale, graphs) == LAYOUTS[0], scratch, random.Random(seed))
        figures["wrong"] += show(name, figures[name])
        file.unlink()
    return figures
