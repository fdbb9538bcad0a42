"""The stores that prove nothing. Each step runs in a process of its own, so that its memory can be measured."""

import http.client
import json
import os
import shutil
import socket
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import asdict
from functools import partial
from pathlib import Path
from urllib.parse import urlencode

from .measure import Load, Run, Timing, best, digest, disk_bytes, execute, seconds

GRAPH = "urn:bench"


def run(peer: str, data: Path, queries: dict[str, str], folder: Path) -> Run:
    folder.mkdir()
    if peer == "virtuoso":
        measured = virtuoso(data, queries, folder)
    else:
        worker: list[str | Path] = [sys.executable, "-m", __name__, peer, folder]
        loaded = execute([*worker, data])
        load = Load(float(loaded.output.splitlines()[-1]), loaded.peak_bytes, disk_bytes(folder))
        timings = json.loads(execute(worker, json.dumps(queries).encode()).output.splitlines()[-1])
        measured = Run(load, {name: Timing(**timing) for name, timing in timings.items()})
    shutil.rmtree(folder)
    return measured


def time_tsv(ask: Callable[[str], bytes], query: str, comparable: bool) -> Timing:
    answers: list[bytes] = []
    cold = seconds(lambda: answers.append(ask(query)))
    rows, sha256 = digest(query, answers[0])
    return Timing(rows, cold, best(partial(ask, query)), sha256 if comparable else None)


def load_oxigraph(folder: Path, data: Path) -> float:
    import pyoxigraph

    store = pyoxigraph.Store(folder)
    loading = seconds(lambda: store.bulk_load(path=data, format=pyoxigraph.RdfFormat.N_TRIPLES))
    # Compacting speeds its queries up, and is not counted against it.
    store.optimize()
    return loading


def query_oxigraph(folder: Path, queries: dict[str, str]) -> dict[str, Timing]:
    import pyoxigraph

    store = pyoxigraph.Store.read_only(str(folder))

    def ask(text: str) -> bytes:
        answer = store.query(text)
        assert isinstance(answer, pyoxigraph.QuerySolutions)
        return bytes(answer.serialize(format=pyoxigraph.QueryResultsFormat.TSV) or b"")

    return {name: time_tsv(ask, text, comparable=True) for name, text in queries.items()}


def load_fluree(folder: Path, data: Path) -> float:
    import fluree

    with fluree.connect(str(folder)) as connection:
        return seconds(lambda: connection.create("bench", source=data))


def query_fluree(folder: Path, queries: dict[str, str]) -> dict[str, Timing]:
    import fluree

    timings = {}
    with fluree.connect(str(folder)) as connection:
        ledger = connection.ledger("bench").snapshot()
        for name, text in queries.items():
            start = time.perf_counter()
            rows = len(ledger.select(text))
            timings[name] = Timing(rows, time.perf_counter() - start, best(partial(ledger.select, text)))
    return timings


def free_port() -> int:
    with socket.socket() as listener:
        listener.bind(("127.0.0.1", 0))
        return int(listener.getsockname()[1])


@contextmanager
def virtuoso_server(folder: Path, data: Path) -> Iterator[tuple[int, int, int]]:
    """Gives the server's process, its SQL port and its HTTP port, both on loopback."""
    if not shutil.which("virtuoso-t"):
        raise SystemExit("virtuoso-t is not on the PATH: install virtuoso-opensource-7-bin, or leave it out of --peers")
    sql, web = free_port(), free_port()
    (folder / "virtuoso.ini").write_text(
        "[Database]\nDatabaseFile=virtuoso.db\nErrorLogFile=virtuoso.log\nTransactionFile=virtuoso.trx\n"
        "TempStorage=Temp\n[Temp]\nDatabaseFile=temp.db\nTransactionFile=temp.trx\n"
        f"[Parameters]\nServerPort=127.0.0.1:{sql}\nDisableUnixSocket=1\nDirsAllowed={data.parent}\n"
        "NumberOfBuffers=340000\nMaxDirtyBuffers=250000\nMaxQueryMem=2G\nThreadsPerQuery=2\nCheckpointInterval=0\n"
        f"[HTTPServer]\nServerPort=127.0.0.1:{web}\nServerThreads=4\nMaxKeepAlives=10\nKeepAliveTimeout=60\n"
        "[SPARQL]\nResultSetMaxRows=100000000\n"
    )
    log, deadline = folder / "output.log", time.monotonic() + 60
    with log.open("w") as output, subprocess.Popen(["virtuoso-t", "+foreground"], cwd=folder, stderr=output) as server:
        try:
            while "Server online" not in log.read_text():
                if server.poll() is not None or time.monotonic() > deadline:
                    raise SystemExit(f"Virtuoso did not start:\n{log.read_text()}")
                time.sleep(0.2)
            yield server.pid, sql, web
        finally:
            server.kill()


def virtuoso(data: Path, queries: dict[str, str], folder: Path) -> Run:
    with virtuoso_server(folder, data) as (pid, sql, web):
        statements = f"ld_add('{data}', '{GRAPH}'); rdf_loader_run(); checkpoint;"
        loading = execute(["isql-vt", f"127.0.0.1:{sql}", "dba", "dba", f"exec={statements}"]).seconds
        peak = int(Path(f"/proc/{pid}/status").read_text().split("VmHWM:")[1].split()[0]) * 1024
        os.sync()
        connection = http.client.HTTPConnection("127.0.0.1", web)

        def ask(text: str) -> bytes:
            form = urlencode({"query": text, "default-graph-uri": GRAPH, "format": "text/tab-separated-values"})
            connection.request("GET", f"/sparql?{form}")
            response = connection.getresponse()
            body = response.read()
            if response.status != 200:
                raise SystemExit(f"Virtuoso refused a query: {body[:500]!r}")
            return body

        timings = {name: time_tsv(ask, text, comparable=False) for name, text in queries.items()}
        return Run(Load(loading, peak, (folder / "virtuoso.db").stat().st_size), timings)


def work(peer: str, folder: str, data: str | None = None) -> None:
    """Loads `data`, or without it, times the queries on standard input."""
    load, query = {"oxigraph": (load_oxigraph, query_oxigraph), "fluree": (load_fluree, query_fluree)}[peer]
    if data:
        print(load(Path(folder), Path(data)))
    else:
        print(json.dumps({name: asdict(timing) for name, timing in query(Path(folder), json.load(sys.stdin)).items()}))


if __name__ == "__main__":
    work(*sys.argv[1:])
