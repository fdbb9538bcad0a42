"""Set proofs beside Merkle witnesses, for two interleaved sets that have ten subjects in common."""

import random
import shutil
from pathlib import Path
from statistics import median
from typing import Any

from .ours import Home, job
from .report import table

SIZES = [6_554, 65_536]
COMMON = 10
RUNS = 3
BASE = "https://example.org/"
QUERIES = {
    "two classes": "?s a :A, :B",
    "two predicates, with their objects": "?s :p ?x ; :q ?y",
    "MINUS": "?s a :A MINUS { ?s a :OnlyA }",
}


def write(file: Path, size: int, chance: random.Random) -> list[str]:
    """In the order of their IRIs, the subjects take turns between the sets. Returns those that are in both."""
    count = 2 * size - COMMON
    subjects = sorted(f"<{BASE}subject/{number}>" for number in chance.sample(range(10**9), count))
    common = sorted(chance.sample(subjects, COMMON))
    others = sorted(set(subjects) - set(common))
    with file.open("w") as out:
        out.write(f"PREFIX : <{BASE}>\n")
        out.writelines(f"{subject} a :OnlyA .\n" for subject in others[0::2])
        for own, name, predicate in (others[0::2], "A", "p"), (others[1::2], "B", "q"):
            out.writelines(
                f"{subject} a :{name} ; :{predicate} {chance.randrange(500)} .\n" for subject in own + common
            )
    return common


def ask(home: Home, pattern: str, flags: list[str], proof: Path) -> dict[str, Any]:
    query = f"PREFIX : <{BASE}> SELECT * {{ {pattern} }}"
    runs = [home.command("query", query, "--graph", "sets", "--proof", proof, *flags) for _ in range(RUNS)]
    verified = job("verify", home=home.folder, proof=proof)
    return {
        "prove": median(run.seconds for run in runs),
        "peak_bytes": max(run.peak_bytes for run in runs),
        "proof_bytes": proof.stat().st_size,
        "set_proof_bytes": verified["set_proof_bytes"],
        "verify": verified["seconds"],
        "subjects": verified["subjects"],
    }


def measure(size: int, ceremony: Path, scratch: Path, seed: int) -> dict[str, Any]:
    home, data = Home(scratch / "home"), scratch / "sets.ttl"
    common = write(data, size, random.Random(seed))
    home.command("publish", "sets", data)
    imported = home.command("setup", "import", ceremony)
    built = home.command("index", "build", "--accumulate", "--json")
    queries = {
        name: {
            way: ask(home, pattern, flags, scratch / "proof")
            for way, flags in [("witness", []), ("sets", ["--succinct"])]
        }
        for name, pattern in QUERIES.items()
    }
    classes = [
        word
        for name in "AB"
        for word in ("--subjects", f"http://www.w3.org/1999/02/22-rdf-syntax-ns#type {BASE}{name}")
    ]
    calls = home.command("calldata", "sets", *classes, "--json").json()
    shutil.rmtree(home.folder)
    answers = [run.pop("subjects") for ways in queries.values() for run in ways.values()] + [sorted(calls["terms"])]
    return {
        "import": imported.seconds,
        "build": built.seconds,
        "accumulators": built.json()["accumulators"]["sets"],
        "queries": queries,
        "gas": job("gas", **calls),
        "is_right": all(answer == common for answer in answers),
    }


def show(size: int, figures: dict[str, Any]) -> None:
    print(f"\nSets of {size:,}: {figures['accumulators']} accumulators took {figures['build']:.1f} s to build.")

    def row(name: str, ways: dict[str, Any]) -> list[str]:
        witness, sets = ways["witness"], ways["sets"]
        sizes = [f"{witness['proof_bytes']:,}", f"{sets['proof_bytes']:,}", str(sets["set_proof_bytes"])]
        costs = [f"{sets['prove']:.2f}", f"{sets['peak_bytes'] / 1e6:.0f}", f"{sets['verify'] * 1e3:.1f}"]
        return [name, *sizes, *costs, f"{witness['prove']:.2f}", f"{witness['verify'] * 1e3:.1f}"]

    header = ["Query", "Witness, bytes", "Succinct, bytes", "Its set proof", "Prove, s", "Peak, MB", "Verify, ms"]
    header += ["Witness: prove, s", "Witness: verify, ms"]
    table(header, (row(name, ways) for name, ways in figures["queries"].items()))
    bare, indexed = figures["gas"]
    print(f"\nThe two classes on chain: {bare:,} gas, and {indexed:,} with the accumulators from the epoch.")


def run(scratch: Path, seed: int) -> dict[str, Any]:
    print("\n## succinct: two interleaved sets")
    ceremony, home = scratch / "ceremony", Home(scratch / "home")
    started = home.command("setup", "new", ceremony, "--capacity", str(SIZES[-1])).seconds
    contributed = home.command("setup", "contribute", ceremony).seconds
    print(f"\nA setup for {SIZES[-1]:,}: starting {started:.1f} s, checking and contributing {contributed:.1f} s.")
    sizes = {size: measure(size, ceremony, scratch, seed) for size in SIZES}
    for size, figures in sizes.items():
        show(size, figures)
    small, large = (figures["queries"] for figures in sizes.values())
    growth = ", ".join(f"{large[name]['sets']['prove'] / small[name]['sets']['prove']:.1f}" for name in QUERIES)
    print(f"\nFrom {SIZES[0]:,} to {SIZES[1]:,}, proving takes {growth} times as long.")
    wrong = [f"an answer over sets of {size} is wrong" for size, figures in sizes.items() if not figures["is_right"]]
    return {"wrong": wrong, "start": started, "contribute": contributed, "sizes": sizes}
