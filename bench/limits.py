"""A node under abuse, a query that cannot be answered, and how well `--memory` holds."""

import http.client
import random
import socket
import threading
import time
from collections import Counter
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from dataclasses import asdict, dataclass
from itertools import islice
from pathlib import Path
from statistics import median, quantiles
from typing import Any
from urllib.parse import quote, urlsplit

from . import report, serving, workloads
from .measure import execute
from .ours import GRAPH, Home, sample

ENDLESS_CLIENTS = 8
SLOW_READERS = 200
SECONDS = 40
# A slow reader takes this many bytes ten times a second.
SIP = 1024
ENDLESS = "SELECT (COUNT(*) AS ?n) { ?a ?b ?c . ?d ?e ?f . ?g ?h ?i FILTER(STR(?c) < STR(?f) || ?c = ?i) }"
EVERYTHING = "SELECT * { ?s ?p ?o }"
SLOW_QUERIES = {"50,000 rows": f"{EVERYTHING} LIMIT 50000", "the whole graph": EVERYTHING}
CROSS_PRODUCT = "SELECT * { ?a ?b ?c . ?d ?e ?f }"
HUNGRY_QUERIES = {
    "All rows": EVERYTHING,
    "Sorting": f"{EVERYTHING} ORDER BY ?o ?s",
    "Distinct pairs": "SELECT DISTINCT ?s ?o { ?s ?p ?o }",
    "Grouping": "SELECT ?s (GROUP_CONCAT(STR(?o)) AS ?all) { ?s ?p ?o } GROUP BY ?s",
    "A join": "SELECT * { ?s ?p ?o . ?o ?q ?z }",
    "New strings": "SELECT (CONCAT(STR(?s), STR(?p), STR(?o)) AS ?text) { ?s ?p ?o }",
    "A path": "SELECT * { ?s (!<urn:none>)+ ?o }",
    "CONSTRUCT": "CONSTRUCT { ?o ?p ?s . ?s ?p [] } { ?s ?p ?o }",
}
MEBIBYTES = (64, 128, 256, 512)


@dataclass
class Abuse:
    """Look-ups on one server beside the other clients. `statuses` counts what the slow readers were told."""

    lookups: int
    failures: int
    median_seconds: float
    slowest_hundredth_seconds: float
    peak_bytes: int
    statuses: dict[str, int]


class Client:
    """Sends one query again whenever it has been answered, and reads each reply slowly."""

    def __init__(self, endpoint: str, query: str) -> None:
        self.url, self.query = urlsplit(endpoint), query
        self.send()

    def send(self) -> None:
        self.socket, self.has_status = socket.socket(), False
        self.socket.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4 * SIP)
        self.socket.connect((self.url.hostname, self.url.port))
        head = f"GET {self.url.path}?query={quote(self.query)} HTTP/1.1\r\nhost: node\r\nconnection: close\r\n\r\n"
        self.socket.sendall(head.encode())
        self.socket.setblocking(False)

    def sip(self, statuses: Counter[str]) -> None:
        with suppress(BlockingIOError):
            try:
                data = self.socket.recv(SIP)
            except ConnectionError:
                data = b""
            if not data:
                self.socket.close()
                self.send()
            elif not self.has_status:
                self.has_status = True
                statuses[data[9:12].decode()] += 1


@contextmanager
def abusing(endpoint: str, slow_query: str) -> Iterator[Counter[str]]:
    endless = [Client(endpoint, ENDLESS) for _ in range(ENDLESS_CLIENTS)]
    slow = [Client(endpoint, slow_query) for _ in range(SLOW_READERS)]
    statuses, done = Counter[str](), threading.Event()

    def read() -> None:
        while not done.wait(0.1):
            for client in endless:
                client.sip(Counter())
            for client in slow:
                client.sip(statuses)

    reader = threading.Thread(target=read)
    reader.start()
    try:
        yield statuses
    finally:
        done.set()
        reader.join()
        for client in endless + slow:
            client.socket.close()


def look_up(endpoint: str, subject: str, predicate: str) -> bool:
    """Whether a new connection gets at least one object, of which the data has one."""
    url, query = urlsplit(endpoint), quote(f"SELECT ?o {{ {subject} {predicate} ?o }}")
    with closing(http.client.HTTPConnection(url.netloc, timeout=5)) as connection, suppress(OSError):
        connection.request("GET", f"{url.path}?query={query}", headers={"accept": "text/tab-separated-values"})
        reply = connection.getresponse()
        return reply.status == 200 and reply.read().count(b"\n") > 1
    return False


def abuse(server: serving.Server, triples: list[tuple[str, str, str]], slow_query: str) -> Abuse:
    times: list[float] = []
    failures, end = 0, time.monotonic() + SECONDS
    with abusing(server.endpoint, slow_query) as statuses:
        while time.monotonic() < end:
            subject, predicate, _ = triples[len(times) % len(triples)]
            start = time.perf_counter()
            failures += not look_up(server.endpoint, subject, predicate)
            times.append(time.perf_counter() - start)
            time.sleep(0.02)
    peak = Path(f"/proc/{server.pid}/status").read_text().partition("VmHWM:")[2].split()[0]
    slowest = quantiles(times, n=100, method="inclusive")[-1]
    return Abuse(len(times), failures, median(times), slowest, int(peak) * 1024, dict(statuses))


def nodes(data: Path, has_peer: bool, scratch: Path, seed: int) -> tuple[dict[str, Any], list[str]]:
    servers = {report.OURS: serving.embedded} | ({"oxigraph": serving.oxigraph} if has_peer else {})
    triples, runs = sample(data, random.Random(seed)), dict[tuple[str, str], Abuse]()
    for asked, query in SLOW_QUERIES.items():
        for store, start in servers.items():
            with start(data, scratch / f"abused-{len(runs)}") as server:
                runs[asked, store] = abuse(server, triples, query)

    def row(asked: str, store: str, run: Abuse) -> list[str]:
        peer = runs.get((asked, "oxigraph"))
        ratio = f"{run.slowest_hundredth_seconds / peer.slowest_hundredth_seconds:.3f}" if peer else ""
        times = [report.ms(run.median_seconds), report.ms(run.slowest_hundredth_seconds), ratio]
        served = str(run.statuses.get("200", 0))
        return [asked, store, str(run.lookups), str(run.failures), *times, f"{run.peak_bytes / 1e6:.0f}", served]

    header = ["Slow readers ask for", "Server", "Look-ups", "Failed", "Median, ms", "99th percentile", "Over Oxigraph"]
    report.table([*header, "Peak, MB", "Slow replies begun"], (row(*key, run) for key, run in runs.items()))
    failed = [asked for (asked, store), run in runs.items() if store == report.OURS and run.failures]
    figures = {f"{store}, {asked}": asdict(run) for (asked, store), run in runs.items()}
    return figures, [f"look-ups failed while slow readers asked for {asked}" for asked in failed]


def small(scratch: Path) -> Path:
    file = scratch / "small.nt"
    file.write_text("<urn:bench:s> <urn:bench:p> <urn:bench:o> .\n")
    return file


def long_texts(data: Path) -> dict[str, str]:
    """SPARQL whose parsing takes most of the memory."""
    with data.open() as lines:
        statements = "".join(islice(lines, 100_000))
    numbers = " ".join(map(str, range(300_000)))
    return {
        "`VALUES` of 300,000 numbers": f"SELECT (SUM(?x) AS ?sum) {{ VALUES ?x {{ {numbers} }} }}",
        "`INSERT DATA` of 100,000 triples": f"INSERT DATA {{ {statements} }}",
    }


def memory(home: Home, data: Path, scratch: Path) -> dict[str, dict[int, tuple[int, bool]]]:
    """For each command and limit, the peak memory, and whether the work was done."""
    proof = scratch / "everything.proof"
    execute(home.arguments("query", "--graph", GRAPH, EVERYTHING, "--proof", proof), keep_output=False)
    commands = {name: home.arguments("query", "--graph", GRAPH, text) for name, text in HUNGRY_QUERIES.items()}
    commands["`verify` of all rows"] = home.arguments("verify", proof)
    copy = "INSERT { GRAPH <urn:bench:copy> { ?s ?p ?o } } WHERE { ?s ?p ?o }"
    commands["An `update` that copies the graph"] = home.arguments("update", GRAPH, copy)
    execute(home.arguments("publish", "small", small(scratch)))
    commands["An `update` that adds the file"] = home.arguments("update", "small", "--add", data)
    for name, text in long_texts(data).items():
        file = scratch / f"{len(commands)}.rq"
        file.write_text(text)
        words = ["update", "small"] if text.startswith("INSERT") else ["query", "--graph", GRAPH]
        commands[name] = home.arguments(*words, "--file", file)
    commands["`publish`"] = home.arguments("publish", "other", data)

    def peak(command: list[str | Path], mebibytes: int) -> tuple[int, bool]:
        ended = execute([*command, "--memory", f"{mebibytes}M"], keep_output=False, refusal=b"--memory raises")
        return ended.peak_bytes, not ended.was_refused

    peaks = {name: {limit: peak(command, limit) for limit in MEBIBYTES} for name, command in commands.items()}
    rows = (
        [
            name,
            *(f"{size / (limit << 20):.2f}{'' if is_done else ' (refused)'}" for limit, (size, is_done) in of.items()),
        ]
        for name, of in peaks.items()
    )
    report.table(["Peak memory over `--memory`", *(f"{limit}M" for limit in MEBIBYTES)], rows)
    return peaks


def run(data: Path, has_peer: bool, scratch: Path, seed: int) -> dict[str, Any]:
    file, home = workloads.watdiv(data, 10, scratch, seed).data, Home(scratch / "limited")
    published = home.publish(file)
    print(f"\n## limits: WatDiv at scale 10, {home.info()[0]:,} triples")
    product = execute(home.arguments("query", "--graph", GRAPH, CROSS_PRODUCT), refusal=b"--memory raises")
    print(
        f"\nThe cross product is refused in {product.seconds:.2f} s, {product.seconds / published.seconds:.2f} times "
        f"as long as publishing takes, and with {product.peak_bytes / 1e6:.0f} MB."
    )
    figures = {"cross_product": [product.seconds, product.peak_bytes], "memory": memory(home, file, scratch)}
    servers, wrong = nodes(file, has_peer, scratch, seed)
    return figures | {"servers": servers, "wrong": wrong + ([] if product.was_refused else ["no refusal came"])}
