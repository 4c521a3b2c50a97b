"""How a ticket's amounts are read, and what they come to.

This runs at each pause in typing, so it reads no database. The ticket carries all that is needed.
"""

import re
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from uuid import UUID

import msgspec
from django.core.signing import BadSignature, Signer

from auctions.forms.prices import Pricing
from auctions.forms.quotes import QuoteForm
from auctions.totals import Total, totals
from sheets.amounts import NumberFormat

Data = Mapping[str, str]
SALT = "closeout.ticket"


@dataclass(frozen=True)
class Reading:
    """`rows` has each row's form by its prefix, or None if the row holds no price.

    `missing` has the units that each duty still needs, by `missing_name`.
    """

    rows: Mapping[str, QuoteForm | None]
    missing: Mapping[str, int]
    role: str

    @property
    def filled(self) -> list[QuoteForm]:
        return [form for form in self.rows.values() if form]

    @property
    def is_sound(self) -> bool:
        return all(form.is_valid() for form in self.filled)

    def totals(self) -> list[Total]:
        forms = self.filled if self.is_sound else []
        return totals((form.pricing.currency, form.draft()) for form in forms)

    def shortfall(self) -> int | None:
        """The units that would still be missing after these bids. None if no duty is open."""
        needed = Counter(
            {name: units for name, units in self.missing.items() if name.endswith(f"/{self.role}")}
        )
        if not needed.total():
            return None
        for form in self.filled:
            if form.is_valid():
                needed[missing_name(form.pricing.auction_id, self.role)] -= form.unit_count
        return (+needed).total()


def missing_name(auction_id: UUID, role: str) -> str:
    return f"missing/{auction_id}/{role}"


def usual_format_in(data: Data) -> NumberFormat:
    """The ticket's number format, which stays the same from typing to confirming."""
    return NumberFormat.COMMA if data.get("number_format") == "comma" else NumberFormat.POINT


def typed_row(pricing: Pricing, data: Data, prefix: str) -> QuoteForm | None:
    if not any(data.get(f"{prefix}-{name}", "").strip() for name in ("price", "mirror")):
        return None
    is_exempt = data.get("role") in pricing.spread_exempt_roles
    return QuoteForm(
        data,
        pricing=pricing,
        max_spread=None if is_exempt else pricing.max_spread,
        usual_format=usual_format_in(data),
        prefix=prefix,
    )


def pack(rows: Iterable[tuple[str, Pricing]]) -> str:
    """Each row's prefix and pricing, for the ticket's hidden field `pricing`."""
    return Signer(salt=SALT).sign_object(msgspec.to_builtins(dict(rows)), compress=True)


def read_ticket(data: Data) -> Reading:
    try:
        packed = Signer(salt=SALT).unsign_object(data.get("pricing", ""))
    except BadSignature:
        packed = {}
    pricings = msgspec.convert(packed, dict[str, Pricing])
    # The page keeps these current as colleagues bid, so they are not signed.
    missing = {
        name: int(units)
        for name, units in data.items()
        if name.startswith("missing/") and re.fullmatch("[0-9]{1,9}", units)
    }
    rows = {prefix: typed_row(pricing, data, prefix) for prefix, pricing in pricings.items()}
    return Reading(rows, missing, data.get("role", ""))
