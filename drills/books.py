"""Made-up portfolios, as the files that staff would upload."""

from decimal import Decimal
from random import Random

from stdnum import isin

from core import house
from core.render.formatting import today
from sheets.writing import write_csv

CLUSTER = "Government"

Rows = list[list[str | int | Decimal]]


def swaps(count: int = 400) -> bytes:
    random, year = Random(1), today().year
    rows: Rows = [
        [
            f"SWP-{number:05}",
            random.choice(["Pay fixed", "Receive fixed"]),
            house.currency(),
            random.randrange(5, 250) * 1_000_000,
            Decimal(random.randrange(50, 380)).scaleb(-2),
            random.choice(["Example 3M", "Example 6M", "Example overnight"]),
            f"{year + random.randint(1, 30)}-{random.randint(1, 12):02}-15",
        ]
        for number in range(1, count + 1)
    ]
    columns = ["Trade ID", "Side", "Currency", "Notional", "Fixed rate, %", "Index", "Maturity"]
    return write_csv(columns, rows)


def hedges() -> bytes:
    millions = {2: 400, 5: -250, 10: 180, 30: -60}
    rows: Rows = [
        [f"{house.currency()} swap, {years} years", "Pay fixed", size * 10**6]
        for years, size in millions.items()
    ]
    return write_csv(["Product", "Side if positive", "Quantity"], rows)


def futures() -> bytes:
    random, year = Random(2), today().year + 1
    rows: Rows = [
        [f"Example {index} {product}", f"{year}-{month:02}", random.randrange(-900, 900)]
        for index in ("Blue Chip 50", "Mid Cap 60", "Banks 30")
        for product in ("future", "call", "put")
        for month in (3, 6, 9)
    ]
    return write_csv(["Product", "Expiry", "Quantity"], rows)


def bonds() -> bytes:
    year = today().year
    issues = [
        ("Example Republic 2%", 8, 60),
        ("Example Kingdom 3.5%", 15, 40),
        ("Example Union 1%", 3, 25),
    ]
    rows: Rows = [
        [
            isin.from_natid("XS", str(number)),
            CLUSTER,
            house.currency(),
            size * 10**6,
            5,
            f"{name} {year + years}",
        ]
        for number, (name, years, size) in enumerate(issues, 1)
    ]
    return write_csv(["ISIN", "Bonds Cluster", "Currency", "Nominal", "Units", "Name"], rows)


def bond(nominal: Decimal) -> bytes:
    """One unit of a bonds auction."""
    name = f"Example Republic 2% {today().year + 8}"
    rows: Rows = [[isin.from_natid("XS", "1"), name, house.currency(), nominal]]
    return write_csv(["ISIN", "Name", "Currency", "Nominal"], rows)
