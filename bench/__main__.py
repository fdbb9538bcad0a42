"""Runs Hexaproof beside its peers, checks every answer, and prints tables and JSON."""

import argparse
import json
import os
import shutil
import sys
import tempfile
from dataclasses import asdict
from pathlib import Path
from typing import Any

from . import embeddings, federation, limits, network, peers, private, report, serving, succinct, workloads
from .ours import Home

PEERS = ["oxigraph", "virtuoso", "fluree", "pykeen"]
WORKLOADS = ["watdiv-1", "watdiv-10", "watdiv-100", "shop", "named-graphs", "ipfs", "serving", "limits", "index"]
WORKLOADS += ["succinct", "private", "embeddings", "federation", "robustness"]
DATA = Path(os.environ.get("HEXAPROOF_DATA", "../shared/data"))
SERVING_SECONDS = 60


def named_graphs(scratch: Path, seed: int) -> dict[str, Any]:
    """The same triples in the default graph, in one named graph, and in 100,000."""
    loads, wrong, sizes = {}, [], set()
    for graphs in (0, 1, 100_000):
        data, home = workloads.shop(scratch, seed, graphs).data, Home(scratch / "home")
        loads[graphs] = home.publish(data)
        sizes.add(home.count("*", "GRAPH ?g { ?s ?p ?o }" if graphs else "?s ?p ?o"))
        if len(sizes) > 1 or home.count("DISTINCT ?g", "GRAPH ?g {}") != graphs:
            wrong.append(f"hexaproof is wrong on the number of triples or graphs, with {graphs} named graphs")
        shutil.rmtree(home.folder)
    print("\n## named-graphs: the shop")
    report.named_graphs(loads)
    return {"wrong": wrong, "loads": {graphs: asdict(load) for graphs, load in loads.items()}}


def ipfs(scratch: Path, seed: int) -> dict[str, Any]:
    data = {scale: workloads.watdiv(DATA, scale, scratch, seed).data for scale in (1, 10)}
    figures = {scale: serving.ipfs(file, scratch / "testnet") for scale, file in data.items()}
    print("\n## ipfs: WatDiv through Kubo and anvil")
    report.ipfs(figures)
    return {"wrong": [], "scales": {scale: asdict(figure) for scale, figure in figures.items()}}


def crowds(stores: list[str], scratch: Path, seed: int) -> dict[str, Any]:
    """The basic queries, and the same without the three complex ones, which take most of every store's time."""
    workload = workloads.watdiv(DATA, 10, scratch, seed)
    mixes = {"all": list(workload.expected), "without C1-C3": [name for name in workload.expected if name[0] != "C"]}
    servers = {report.OURS: serving.embedded, f"{report.OURS} on anvil and Kubo": serving.networked}
    servers |= {"oxigraph": serving.oxigraph} if "oxigraph" in stores else {}
    runs: dict[str, dict[str, serving.Crowd]] = {mix: {} for mix in mixes}
    for number, (store, start) in enumerate(servers.items()):
        with start(workload.data, scratch / f"server-{number}") as server:
            for mix, names in mixes.items():
                runs[mix][store] = serving.crowd(server, workload, names, SERVING_SECONDS, seed)
    print(f"\n## serving: {serving.CLIENTS} clients on WatDiv at scale 10")
    for mix, run in runs.items():
        report.crowds(mix, run)
    wrong = [f"{store}: {fault}" for run in runs.values() for store, crowd in run.items() for fault in crowd.faults]
    return {"wrong": wrong} | {mix: {store: asdict(crowd) for store, crowd in run.items()} for mix, run in runs.items()}


def measure(name: str, stores: list[str], scratch: Path, seed: int) -> dict[str, Any]:
    if name == "ipfs":
        return ipfs(scratch, seed)
    if name == "index":
        return network.run(DATA, scratch, seed)
    if name == "limits":
        return limits.run(DATA, "oxigraph" in stores, scratch, seed)
    if name == "succinct":
        return succinct.run(scratch, seed)
    if name == "private":
        return private.run(DATA, scratch, seed)
    if name == "embeddings":
        return embeddings.run(DATA, "pykeen" in stores, scratch, seed)
    if name == "federation":
        return federation.run(DATA, scratch, seed)
    if name == "robustness":
        return federation.robustness(DATA, scratch, seed)
    stores = [store for store in stores if store != "pykeen"]
    if name == "serving":
        return crowds(stores, scratch, seed)
    if name == "named-graphs":
        return named_graphs(scratch, seed)
    if name == "shop":
        # Of the peers, only Oxigraph gives terms that can be compared as text.
        workload, stores = workloads.shop(scratch, seed), [store for store in stores if store == "oxigraph"]
    else:
        workload = workloads.watdiv(DATA, int(name.removeprefix("watdiv-")), scratch, seed)
    home = Home(scratch / "home")
    runs = {report.OURS: home.run(workload.data, workload.queries)}
    runs |= {store: peers.run(store, workload.data, workload.queries, scratch / store) for store in stores}
    triples, _ = home.info()

    print(f"\n## {name}: {triples:,} triples")
    report.loads(runs, triples)
    for title, suite in workload.suites.items():
        report.queries(title.capitalize(), list(suite), runs)
    figures = {"triples": triples, "wrong": report.wrong_answers(workload, runs)}
    if name != "shop":
        extras = home.extras(workload.data, seed)
        report.extras(extras, runs[report.OURS].load.seconds)
        figures["extras"] = asdict(extras)
    shutil.rmtree(home.folder)
    workload.data.unlink()
    return figures | {"stores": {store: asdict(run) for store, run in runs.items()}}


def main() -> None:
    parser = argparse.ArgumentParser(prog="script/bench", description=__doc__)
    parser.add_argument("--workloads", nargs="+", choices=WORKLOADS, default=WORKLOADS[1:])
    parser.add_argument("--peers", nargs="*", choices=PEERS, default=PEERS)
    parser.add_argument("--seed", type=int, default=1, help="picks the other constants, the samples and the shop")
    parser.add_argument("--json", type=Path, default=Path("target/bench.json"), help="where to write every figure")
    arguments = parser.parse_args()

    with tempfile.TemporaryDirectory() as scratch:
        figures = {name: measure(name, arguments.peers, Path(scratch), arguments.seed) for name in arguments.workloads}
    if {"watdiv-10", "watdiv-100"} <= figures.keys():
        small, large = (figures[name]["stores"][report.OURS]["load"]["seconds"] for name in WORKLOADS[1:3])
        print(f"\nFrom scale 10 to scale 100, publishing takes {large / small:.1f} times as long.")
    arguments.json.write_text(json.dumps(figures, indent=1) + "\n")
    print(f"\nEvery figure is in {arguments.json}.")
    if wrong := [line for workload in figures.values() for line in workload["wrong"]]:
        sys.exit("\n".join(wrong))


main()
