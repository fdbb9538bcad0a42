"""The datasets and their queries."""

import csv
import random
import re
import shutil
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta
from pathlib import Path

import zstandard

XSD = "http://www.w3.org/2001/XMLSchema#"
SHOP = "https://example.org/shop/"
TYPE = "<http://www.w3.org/1999/02/22-rdf-syntax-ns#type>"


@dataclass
class Workload:
    """A dataset, named sets of queries, and the rows and digest of the answers that are known in advance."""

    data: Path
    suites: dict[str, dict[str, str]]
    expected: dict[str, tuple[int, str]]

    @property
    def queries(self) -> dict[str, str]:
        return {name: text for suite in self.suites.values() for name, text in suite.items()}


def read_queries(folder: Path) -> dict[str, str]:
    return {file.stem: file.read_text() for file in sorted(folder.glob("*.rq"))}


def watdiv(data: Path, scale: int, scratch: Path, seed: int) -> Workload:
    """WatDiv's basic queries, and those that name an entity again with another of its kind."""
    source, unpacked = data / "watdiv" / f"scale-{scale}", scratch / f"watdiv-{scale}.nt"
    with (source / "data.nt.zst").open("rb") as packed, unpacked.open("wb") as out:
        shutil.copyfileobj(zstandard.ZstdDecompressor().stream_reader(packed), out)
    with (source / "expected.tsv").open() as table:
        expected = {row["query"]: (int(row["rows"]), row["sha256"]) for row in csv.DictReader(table, delimiter="\t")}
    basic, chance = read_queries(source), random.Random(seed)

    def other(entity: re.Match[str]) -> str:
        return f"{entity[1]}{chance.randrange(int(entity[2]) + 1)}>"

    varied = {f"{name}'": re.sub(r"(wsdbm/[A-Z][A-Za-z]+)(\d+)>", other, text) for name, text in basic.items()}
    varied = {name: text for name, text in varied.items() if text not in basic.values()}
    return Workload(unpacked, {"basic queries": basic, "other constants": varied}, expected)


def shop(scratch: Path, seed: int, graphs: int = 0) -> Workload:
    """An invented shop with typed values, for the parts of SPARQL that WatDiv lacks. Its entities are dealt into
    `graphs` named graphs, if any."""
    file = scratch / ("shop.nq" if graphs else "shop.nt")
    with file.open("w") as out:
        for number, (subject, facts) in enumerate(shop_entities(random.Random(seed))):
            end = f"<{SHOP}graph{number % graphs}> ." if graphs else "."
            for name, value in facts:
                if value is not None:
                    out.write(f"<{SHOP}{subject}> {TYPE if name == 'a' else f'<{SHOP}{name}>'} {value} {end}\n")
    return Workload(file, {"typed queries": read_queries(Path(__file__).parent / "shop")}, {})


def shop_entities(chance: random.Random) -> Iterator[tuple[str, list[tuple[str, str | None]]]]:
    categories, customers, products, orders, reviews = 1365, 40_000, 10_000, 120_000, 30_000

    def iri(name: str) -> str:
        return f"<{SHOP}{name}>"

    def typed(value: object, datatype: str) -> str:
        return f'"{value}"^^<{XSD}{datatype}>'

    def money(cents: int) -> str:
        # Oxigraph's store rewrites a literal that is not canonical, and answers are compared as text.
        return typed(f"{cents // 100}.{cents % 100:02}".rstrip("0").rstrip("."), "decimal")

    def maybe(share: float, value: str) -> str | None:
        return value if chance.random() < share else None

    def word() -> str:
        return "".join(chance.choice("bdfgklmnprstv") + chance.choice("aeiou") for _ in range(3)).title()

    def popular(count: int) -> int:
        return int(count * chance.random() ** 2)

    for number in range(1, categories):
        yield f"category{number}", [("broader", iri(f"category{(number - 1) // 4}"))]
    for number in range(customers):
        facts = [
            ("a", iri("Customer")),
            ("name", f'"{word()} {word()}"'),
            ("country", iri(f"country{popular(60)}")),
            ("born", typed(date(1940, 1, 1) + timedelta(days=chance.randrange(24_000)), "date")),
            ("email", maybe(0.6, f'"{word().lower()}{number}@example.org"')),
            ("phone", maybe(0.3, f'"+00 {chance.randrange(10**9):09}"')),
            ("referredBy", maybe(0.9 if number else 0, iri(f"customer{chance.randrange(max(number, 1))}"))),
        ]
        yield f"customer{number}", facts + [("knows", iri(f"customer{chance.randrange(customers)}")) for _ in "ab"]
    prices = [int(chance.lognormvariate(8, 1)) + 1 for _ in range(products)]
    for number, price in enumerate(prices):
        category = iri(f"category{chance.randrange(341, categories)}")
        label = f'"{word()} {word().lower()}"@en'
        yield (
            f"product{number}",
            [("a", iri("Product")), ("label", label), ("category", category), ("price", money(price))],
        )
    for number in range(orders):
        product, quantity = popular(products), 1 + popular(6)
        placed = datetime(2022, 1, 1, tzinfo=UTC) + timedelta(seconds=chance.randrange(4 * 365 * 86_400))
        status = chance.choices(["delivered", "shipped", "open", "returned"], [70, 12, 10, 8])[0]
        facts = [
            ("customer", iri(f"customer{popular(customers)}")),
            ("product", iri(f"product{product}")),
            ("quantity", typed(quantity, "integer")),
            ("total", money(quantity * prices[product])),
            ("placedAt", typed(placed.strftime("%Y-%m-%dT%H:%M:%SZ"), "dateTime")),
            ("status", f'"{status}"'),
            ("shippedOn", maybe(0 if status == "open" else 0.97, typed(placed.date() + timedelta(days=2), "date"))),
        ]
        yield f"order{number}", facts
    for number in range(reviews):
        about, author = iri(f"product{popular(products)}"), iri(f"customer{popular(customers)}")
        yield f"review{number}", [("about", about), ("by", author), ("stars", typed(5 - popular(5), "integer"))]
