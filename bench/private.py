"""WatDiv split by predicate among eight owners, with two custodians, beside the same data in public."""

import json
import shutil
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from statistics import fmean, geometric_mean
from typing import Any

from . import workloads
from .ours import Home, job
from .peers import free_port
from .report import ms, table
from .serving import listening

OWNERS = 8
SPACE = "bench"


def split(data: Path, folder: Path) -> list[Path]:
    """Deals the predicates out in the order of their IRIs."""
    with data.open("rb") as lines:
        predicates = sorted({line.split(b"\t")[1] for line in lines})
    files = [folder / f"owner{number}.nt" for number in range(OWNERS)]
    with ExitStack() as stack, data.open("rb") as lines:
        outputs = [stack.enter_context(file.open("wb")) for file in files]
        owner = {predicate: outputs[number % OWNERS] for number, predicate in enumerate(predicates)}
        for line in lines:
            owner[line.split(b"\t")[1]].write(line)
    return files


@contextmanager
def server(home: Home, command: str) -> Iterator[str]:
    port = free_port()
    with listening(home.arguments(command, "--listen", f"127.0.0.1:{port}"), port):
        yield f"http://127.0.0.1:{port}"


def by(home: Home, account: str, *arguments: str | Path) -> tuple[dict[str, Any], float, int]:
    """A command's report, time and peak memory."""
    run = home.command("--account", account, "--json", *arguments)
    report, _ = json.JSONDecoder().raw_decode(run.output.decode())
    return report, run.seconds, run.peak_bytes


def address(home: Home, account: str) -> str:
    return home.command("--account", account, "account").output.decode().strip()


def publish(home: Home, files: list[Path]) -> dict[str, Any]:
    """Each owner in turn publishes its file, and grants `user` all that the queries need."""
    runs = []
    for file in files:
        by(home, "founder", "space", "admit", SPACE, address(home, file.stem))
        runs.append(by(home, file.stem, "publish", file.stem, file, "--space", SPACE))
        by(home, file.stem, "space", "grant", file.stem, address(home, "user"), "--quota", "10000000")
    stored, largest = home.block_bytes(), max(runs, key=lambda run: int(run[0]["triples"]))[0]["name"]
    _, update, _ = by(home, largest, "update", largest, "INSERT DATA { <urn:bench:s> <urn:bench:celsius> 4.5 }")
    return {
        "triples": sum(report["triples"] for report, _, _ in runs),
        "seconds": sum(seconds for _, seconds, _ in runs),
        "peak_bytes": max(peak for _, _, peak in runs),
        "block_bytes": stored,
        "largest": largest,
        "update_seconds": update,
        "update_bytes": home.block_bytes() - stored,
    }


def prove_range(home: Home, graph: str, proof: Path) -> dict[str, Any]:
    claim = ["--s", "urn:bench:s", "--p", "urn:bench:celsius", "--min", "2", "--max", "8"]
    report, proving, _ = by(home, graph, "space", "prove-range", graph, *claim, "--proof", proof)
    _, verifying, _ = by(home, "outsider", "space", "verify-range", proof, *claim)
    return {"bytes": report["bytes"], "path_bytes": report["path_bytes"], "prove": proving, "verify": verifying}


def measure(workload: workloads.Workload, asks: bool, scratch: Path) -> dict[str, Any]:
    home, public, queries = Home(scratch / "home"), Home(scratch / "public"), workload.suites["basic queries"]
    figures: dict[str, Any] = {"public_seconds": public.publish(workload.data).seconds}
    with server(home, "custodian") as first, server(home, "custodian") as second:
        by(home, "founder", "space", "create", SPACE, "--custodian", first, second)
        figures |= publish(home, split(workload.data, scratch))
        figures["range"] = prove_range(home, figures["largest"], scratch / "proof")
        if asks:
            asked = {"home": home.folder, "account": "user", "space": SPACE, "queries": queries}
            figures["local"] = job("private", node=None, **asked)
            with server(home, "serve") as node:
                figures["node"] = job("private", node=node, **asked)
            figures["public"] = {name: timing.warm for name, timing in public.time(queries).items()}
    for folder in home.folder, public.folder:
        shutil.rmtree(folder)
    return figures


def show_queries(figures: dict[str, Any]) -> None:
    def row(name: str, run: dict[str, Any]) -> list[str]:
        counts = [str(run[count]) for count in ("rows", "tokens", "decryptions")]
        times = [run["token_seconds"], figures["local"][name]["seconds"], run["seconds"], figures["public"][name]]
        return [name, *counts, f"{run['proof_bytes'] / 1e3:.0f}", *map(ms, times)]

    header = [
        "Query",
        "Rows",
        "Tokens",
        "Decryptions",
        "Proofs, KB",
        "Tokens, ms",
        "Local, ms",
        "Node, ms",
        "Public, ms",
    ]
    table(header, (row(name, run) for name, run in figures["node"].items()))
    local, node = (geometric_mean(run["seconds"] for run in figures[way].values()) for way in ("local", "node"))
    tokens, public = fmean(run["token_seconds"] for run in figures["node"].values()), figures["public"].values()
    print(f"\nTags and tokens take {ms(tokens)} ms on average. As a geometric mean, an answer takes {ms(local)} ms,")
    print(f"and through a node {ms(node)} ms, which is {node / geometric_mean(public):.0f} times a public one.")


def run(data: Path, scratch: Path, seed: int) -> dict[str, Any]:
    print(f"\n## private: WatDiv among {OWNERS} owners")
    scales, wrong = {}, []
    for scale in 1, 10:
        workload = workloads.watdiv(data, scale, scratch, seed)
        scales[scale] = measure(workload, scale == 1, scratch)
        for way in "local", "node":
            for name, answer in scales[scale].get(way, {}).items():
                if (answer["rows"], answer["sha256"]) != workload.expected[name]:
                    wrong.append(f"the private answer to {name} is wrong ({way})")

    def row(scale: int, one: dict[str, Any]) -> list[str]:
        each = [f"{1e3 * one['seconds'] / one['triples']:.3f}", f"{one['seconds'] / one['public_seconds']:.0f}"]
        sizes = [f"{one['peak_bytes'] / 1e6:.0f}", f"{one['block_bytes'] / one['triples']:.0f}"]
        update = [f"{one['update_seconds']:.1f}", f"{one['update_bytes'] / 1e3:.0f}"]
        return [str(scale), f"{one['seconds']:.1f}", *each, *sizes, *update]

    header = ["Scale", "Publish, s", "ms a triple", "Over public", "Peak, MB", "Bytes a triple", "Update, s", "Its KB"]
    table(header, (row(scale, one) for scale, one in scales.items()))
    show_queries(scales[1])
    proof = scales[1]["range"]
    print(f"\nA range proof for one value has {proof['bytes'] - proof['path_bytes']} bytes and a path of", end=" ")
    print(f"{proof['path_bytes']}. Proving takes {ms(proof['prove'])} ms, and verifying {ms(proof['verify'])} ms.")
    return {"wrong": wrong, "scales": scales}
