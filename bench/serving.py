"""Servers on loopback: a crowd of clients on each, and what goes to and comes from Kubo."""

import os
import socket
import sqlite3
import subprocess
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path

from .measure import execute
from .ours import BINARIES, GRAPH, Home, job
from .peers import free_port
from .workloads import Workload

CLIENTS = 64
OXIGRAPH = Path(sys.executable).with_name("oxigraph")


@dataclass
class Server:
    endpoint: str
    pid: int
    update_command: list[str]
    update_endpoint: str | None = None


@dataclass
class Crowd:
    """What the clients of one server saw. Memory is the server's, each second."""

    answers: int
    seconds: float
    median_seconds: float
    slowest_hundredth_seconds: float
    updates: int
    memory_bytes: list[int]
    faults: list[str]


@dataclass
class Ipfs:
    """A publish through Kubo, and a look-up from an empty home through another Kubo."""

    blocks_sent: int
    seconds: float
    embedded_seconds: float
    blocks_fetched: int


def crowd(server: Server, workload: Workload, names: Sequence[str], seconds: float, seed: int) -> Crowd:
    queries = [(workload.queries[name], *workload.expected[name]) for name in names]
    load = {"queries": queries, "clients": CLIENTS, "seconds": seconds, "seed": seed}
    return Crowd(**job("crowd", **vars(server), **load, predicate=f"urn:bench:added-{time.time_ns()}"))


@contextmanager
def listening(command: Sequence[str | Path], port: int) -> Iterator[int]:
    """Runs a server, and gives its process once it takes connections."""
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as server:
        try:
            for _ in range(600):
                with socket.socket() as probe:
                    if probe.connect_ex(("127.0.0.1", port)) == 0:
                        break
                time.sleep(0.1)
            else:
                raise SystemExit(f"{command[0]} did not start")
            yield server.pid
        finally:
            server.kill()


def update_command(home: Home) -> list[str]:
    return [str(word) for word in home.arguments("update", GRAPH)]


@contextmanager
def embedded(data: Path, folder: Path) -> Iterator[Server]:
    home, port = Home(folder), free_port()
    home.publish(data)
    with listening(home.arguments("serve", "--listen", f"127.0.0.1:{port}"), port) as pid:
        yield Server(f"http://127.0.0.1:{port}/graphs/{GRAPH}/sparql", pid, update_command(home))


@contextmanager
def oxigraph(data: Path, folder: Path) -> Iterator[Server]:
    execute([OXIGRAPH, "load", "--location", folder, "--file", data])
    execute([OXIGRAPH, "optimize", "--location", folder])
    port = free_port()
    with listening([OXIGRAPH, "serve", "--location", folder, "--bind", f"127.0.0.1:{port}"], port) as pid:
        yield Server(f"http://127.0.0.1:{port}/query", pid, [], f"http://127.0.0.1:{port}/update")


@contextmanager
def testnet(folder: Path) -> Iterator[dict[str, str]]:
    """Runs `testnet/up`, and gives its settings."""
    environment = os.environ | {"HEXAPROOF_BIN": str(BINARIES / "hexaproof")}
    lines = subprocess.run(["testnet/up", folder], env=environment, stdout=subprocess.PIPE, text=True, check=True)
    try:
        pairs = (line.removeprefix("export ").partition("=") for line in lines.stdout.splitlines())
        yield {name: value for name, _, value in pairs}
    finally:
        execute(["testnet/down", folder])


def home_on(settings: dict[str, str], folder: Path, kubo: str) -> Home:
    chain = ["--rpc", settings["HEXAPROOF_RPC"], "--registry", settings["HEXAPROOF_REGISTRY"]]
    return Home(folder, [*chain, "--ipfs", settings[kubo]])


@contextmanager
def networked(data: Path, folder: Path) -> Iterator[Server]:
    """A node with an empty home, which reads anvil and the Kubo that the publisher uses."""
    with testnet(folder) as settings:
        home = home_on(settings, folder / "publisher", "KUBO_A")
        home.publish(data)
        pid = int((folder / "node-a.pid").read_text().split()[0])
        yield Server(f"{settings['NODE_A']}/graphs/{GRAPH}/sparql", pid, update_command(home))


def ipfs(data: Path, folder: Path) -> Ipfs:
    with data.open() as file:
        subject = file.readline().split()[0]
    with testnet(folder) as settings:
        alone, reader = Home(folder / "alone"), home_on(settings, folder / "reader", "KUBO_B")
        embedded_seconds = alone.publish(data).seconds
        published = home_on(settings, folder / "publisher", "KUBO_A").command("publish", GRAPH, data, "--json")
        report = published.json()
        counts = {home.count("DISTINCT ?o", f"{subject} ?p ?o") for home in (alone, reader)}
        if report["root"] != alone.info()[1] or len(counts) > 1:
            raise SystemExit("the graph on IPFS is not the one in the home")
        with closing(sqlite3.connect(reader.folder / "blocks.sqlite")) as database:
            fetched = database.execute("SELECT count(*) FROM block").fetchone()[0]
    return Ipfs(report["blocks_sent"], published.seconds, embedded_seconds, fetched)
