"""Checks the answers, and prints the figures as Markdown tables."""

from collections.abc import Iterable, Sequence
from statistics import geometric_mean, mean

from .measure import Load, Run
from .ours import Extras
from .serving import Crowd, Ipfs
from .workloads import Workload

OURS = "hexaproof"


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    cells = [list(header), *map(list, rows)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    print()
    for row in [cells[0], ["-" * width for width in widths], *cells[1:]]:
        print("| " + " | ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)) + " |")


def ms(seconds: float | None) -> str:
    return f"{1000 * (seconds or 0):.2f}"


def wrong_answers(workload: Workload, runs: dict[str, Run]) -> list[str]:
    """Every answer is held to the known one, or else to Oxigraph's. Some peers' terms cannot be compared as text."""
    wrong = []
    for name in workload.queries:
        reference = runs["oxigraph"].queries[name] if "oxigraph" in runs else None
        expected = workload.expected.get(name) or (reference and (reference.rows, reference.sha256))
        for store, run in runs.items():
            answer = run.queries[name]
            if not expected:
                wrong.append(f"{store} is unchecked on {name}: that needs oxigraph among the peers")
            elif answer.rows != expected[0] or answer.sha256 not in (None, expected[1]):
                wrong.append(f"{store} is wrong on {name}: {answer.rows} rows, where {expected[0]} are expected")
    return wrong


def loads(runs: dict[str, Run], triples: int) -> None:
    def row(store: str, run: Run) -> list[str]:
        load, ratio = run.load, runs[OURS].load.seconds / run.load.seconds
        size = load.disk_bytes / triples
        return [store, f"{load.seconds:.1f}", f"{ratio:.2f}", f"{load.peak_bytes / 1e6:.0f}", f"{size:.1f}"]

    header = ["Store", "Load, s", "Hexaproof / store", "Peak memory, MB", "Bytes a triple"]
    table(header, (row(store, run) for store, run in runs.items()))


def queries(title: str, names: list[str], runs: dict[str, Run]) -> None:
    ours, peers = runs[OURS].queries, [store for store in runs if store != OURS]
    columns = {
        "Prove": [ours[name].prove or 0 for name in names],
        "Verify": [ours[name].verify or 0 for name in names],
        "Together": [ours[name].warm for name in names],
        "Cold": [ours[name].cold for name in names],
        **{peer: [runs[peer].queries[name].warm for name in names] for peer in peers},
    }
    sizes = [ours[name].proof_bytes or 0 for name in names]
    means = {column: geometric_mean(times) for column, times in columns.items()}
    rows = [
        [name, str(ours[name].rows), f"{sizes[at] / 1e3:.1f}", *(ms(times[at]) for times in columns.values())]
        for at, name in enumerate(names)
    ]
    rows.append(["Geometric mean", "", f"{geometric_mean(sizes) / 1e3:.1f}", *map(ms, means.values())])
    table([f"{title}, ms", "Rows", "Proof, KB", *columns], rows)
    if peers:
        fastest = min(peers, key=lambda peer: means[peer])
        ratios = {name: ours[name].warm / min(runs[peer].queries[name].warm for peer in peers) for name in names}
        worst = max(names, key=lambda name: ratios[name])
        print(f"\nProved, the mean takes {means['Together'] / means[fastest]:.2f} times that of {fastest}, unproved.")
        print(f"The worst query, {worst}, takes {ratios[worst]:.2f} times that of the fastest peer on it.")


def extras(figures: Extras, publish_seconds: float) -> None:
    def sizes(pair: tuple[float, int]) -> str:
        return f"{pair[0] / 1e3:.2f} KB as a median, {pair[1] / 1e3:.2f} KB at most"

    small, share = figures.small_budget, 100 * figures.update_seconds / publish_seconds
    table(
        ["Figure", "Hexaproof"],
        [
            ["Proof that a triple is there", sizes(figures.present_bytes)],
            ["Proof that a triple is not", sizes(figures.absent_bytes)],
            ["Proof of COUNT(*) over one pattern", sizes(figures.count_bytes)],
            ["A query for one triple, as a whole process", f"{ms(figures.process_seconds)} ms"],
            ["An update of 10 triples", f"{ms(figures.update_seconds)} ms, {share:.2f}% of a publish"],
            ["Its new blocks, at most", f"{figures.update_bytes / 1e6:.2f} MB"],
            ["Publish with --memory 256M", f"{small.seconds:.1f} s, {small.peak_bytes / 1e6:.0f} MB at the peak"],
        ],
    )


def named_graphs(loads: dict[int, Load]) -> None:
    def row(graphs: int, load: Load) -> list[str]:
        time, space = load.seconds / loads[0].seconds, load.disk_bytes / loads[0].disk_bytes
        return [f"{graphs:,}", f"{load.seconds:.1f}", f"{time:.2f}", f"{load.disk_bytes / 1e6:.0f}", f"{space:.2f}"]

    header = ["Named graphs", "Publish, s", "Over none", "Disk, MB", "Over none"]
    table(header, (row(graphs, load) for graphs, load in loads.items()))


def ipfs(figures: dict[int, Ipfs]) -> None:
    def row(scale: int, figure: Ipfs) -> list[str]:
        times = [f"{figure.seconds:.2f}", f"{figure.seconds / figure.embedded_seconds:.2f}"]
        return [str(scale), f"{figure.blocks_sent:,}", *times, str(figure.blocks_fetched)]

    header = ["Scale", "Blocks sent", "Publish, s", "Over embedded", "Blocks fetched for one subject"]
    table(header, (row(scale, figure) for scale, figure in figures.items()))


def crowds(mix: str, runs: dict[str, Crowd]) -> None:
    rates = {store: crowd.answers / crowd.seconds for store, crowd in runs.items()}

    def row(store: str, crowd: Crowd) -> list[str]:
        quarter = len(crowd.memory_bytes) // 4
        memory = (mean(crowd.memory_bytes[at * quarter :][:quarter]) for at in range(4))
        return [
            store,
            f"{rates[store]:.0f}",
            f"{rates[store] / rates['oxigraph']:.1f}" if rates.get("oxigraph") else "",
            *(f"{1000 * seconds:.0f}" for seconds in (crowd.median_seconds, crowd.slowest_hundredth_seconds)),
            str(crowd.updates),
            ", ".join(f"{size / 1e6:.0f}" for size in memory),
        ]

    header = ["Answers a second", "Over Oxigraph", "Median, ms", "99th percentile", "Updates", "MB in each quarter"]
    table([f"Queries: {mix}", *header], (row(store, crowd) for store, crowd in runs.items()))
