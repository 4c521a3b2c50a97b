"""Audit rows as people read them, each with its values before and after."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any, NamedTuple
from uuid import UUID

from django.db.models import Q, Sum

from auctions.models import Auction, Bid, TermsVersion
from defaultfund.models import Account, Entry
from defaultfund.models.ledger import OF_A_CASE
from journal.audit_log import Subject, subjects_of
from records.models import AuditRow

# These have columns of their own.
HEADINGS = {"title", "reason", "proposed_by", "before", "after"}
# A hash says nothing to a reader, and one that covers a sealed price would let staff test for it.
HASHES = {"digest", "seal", "sha256", "shown", "wording", "notice"}
# A row holds these whole, so their value before is in the last row of the chain that has them.
SNAPSHOTS = ("terms", "duties")
BID_ACTIONS = ("bid.received", "bid.voided")
UUID_TEXT = re.compile(r"([a-z_.]+:)?[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}")
# Stands in for an empty list of ids, so that each page makes the same queries.
NO_ID = UUID(int=0)

Path = tuple[str, ...]
RowKey = tuple[str, int]


class Value(NamedTuple):
    name: str
    before: str
    after: str


@dataclass(frozen=True)
class Line:
    row: AuditRow
    subject: Subject
    values: list[Value]


def lines_of(rows: Iterable[AuditRow], *, only: Collection[str] = ()) -> list[Line]:
    """Of a row that has values of several firms, `only` keeps those with one of these ids."""
    rows = list(rows)
    subjects, earlier = subjects_of(rows), _earlier_snapshots(rows)
    postings, bids, versions = _postings(rows), _bids(rows), _terms_versions(rows)
    lines = []
    for row in rows:
        if row.action in BID_ACTIONS:
            values = bids.get(row.data["bid"], [])
        elif row.action == "ledger.posted":
            values = postings[row.data["transaction"]]
        elif terms := versions.get((row.chain, row.data.get("version"))):
            amended = versions.get((row.chain, row.data["version"] - 1), {})
            values = list(_values(row.data | terms, earlier=amended))
        else:
            data = _with_before_and_after(row)
            values = list(_values(data, earlier=earlier.get((row.chain, row.position), {})))
        theirs = [value for value in values if _names_one_of(value.name, only)]
        lines.append(Line(row, subjects[row.chain], theirs or values))
    return lines


def _names_one_of(name: str, codes: Collection[str]) -> bool:
    return any(re.search(rf"(^| ){re.escape(code)}($|[ ,])", name) for code in codes)


def _values(data: dict[str, Any], *, earlier: dict[str, Any]) -> Iterator[Value]:
    details = {key: value for key, value in data.items() if key not in HEADINGS | HASHES}
    old = dict(_flattened(earlier)) | dict(_flattened(data.get("before", {})))
    new = dict(_flattened(details)) | dict(_flattened(data.get("after", {})))
    for path in sorted(old | new):
        before, after = old.get(path, ""), new.get(path, "")
        if _without_trailing_zeros(before) != _without_trailing_zeros(after):
            yield Value(_label(path), before, after)


def _without_trailing_zeros(text: str) -> str:
    """A rate of 1 comes back from the database as 1.000000000000, which is no change."""
    return text.rstrip("0").rstrip(".") if re.fullmatch(r"-?[0-9]+\.[0-9]+", text) else text


def _with_before_and_after(row: AuditRow) -> dict[str, Any]:
    """The row's data, also where an earlier release or a caller put its values in another form."""
    data: dict[str, Any] = row.data
    if "figures" in data and row.action in ("case.opened", "case.corrected"):
        rest = {key: value for key, value in data.items() if key != "figures"}
        before = {key: old for key, old in data.get("before", {}).items() if key in data["figures"]}
        return rest | {"before": _figures(before), "after": _figures(data["figures"])}
    if "rows" in data and row.action == "requirements.set":
        parts = {
            f"{owner} {group} {code}".strip(): sum_ for owner, group, code, sum_ in data["rows"]
        }
        return {"after": parts}
    if isinstance(data.get("changes"), dict):
        return {"after": data["changes"]}
    if isinstance(data.get("changes"), list):
        return _uploaded(data["changes"])
    return data


def _figures(figures: dict[str, list[str]]) -> dict[str, dict[str, str]]:
    return {
        group: {"loss": loss, "collateral": collateral}
        for group, (loss, collateral) in figures.items()
    }


def _uploaded(changes: list[dict[str, Any]]) -> dict[str, Any]:
    """Read back what `records.uploads.differences` wrote."""
    before: dict[str, dict[str, str]] = defaultdict(dict)
    after: dict[str, dict[str, str]] = defaultdict(dict)
    for change in changes:
        subject = change["subject"]
        for detail in change["details"]:
            label, _, text = detail.partition(": ")
            if change["action"] == "change":
                old, _, new = text.removeprefix("from ").partition(" to ")
                before[subject][label], after[subject][label] = old, new
            elif change["action"] == "add":
                after[subject][label] = text
            else:
                before[subject][label] = text
    return {"before": before, "after": after}


def _flattened(value: Any, path: Path = ()) -> Iterator[tuple[Path, str]]:
    if isinstance(value, dict):
        for key, inner in value.items():
            yield from _flattened(inner, (*path, key))
    elif isinstance(value, list) and any(isinstance(each, dict) for each in value):
        for number, inner in enumerate(value, start=1):
            yield from _flattened(inner, (*path, f"{number:0{len(str(len(value)))}}"))
    elif not UUID_TEXT.fullmatch(text := _text(value)):
        yield path, text


def _text(value: Any) -> str:
    if isinstance(value, bool):
        return "Yes" if value else "No"
    if isinstance(value, list):
        return ", ".join(filter(None, map(_text, value)))
    return "" if value is None else str(value)


def _label(path: Path) -> str:
    """Field names are spelled out, and ids are left as they are."""
    words = [part.replace("_", " ") if part.islower() else part for part in path]
    label = ", ".join(words) or "Value"
    return label[0].upper() + label[1:]


def _earlier_snapshots(rows: Sequence[AuditRow]) -> dict[RowKey, dict[str, Any]]:
    chains = ["", *(row.chain for row in rows if row.data.keys() & SNAPSHOTS)]
    holders = AuditRow.objects.filter(chain__in=chains, data__has_any_keys=SNAPSHOTS)
    latest: dict[tuple[str, str], Any] = {}
    found: dict[RowKey, dict[str, Any]] = defaultdict(dict)
    for row in holders.order_by("chain", "position"):
        for key in row.data.keys() & SNAPSHOTS:
            found[row.chain, row.position][key] = latest.get((row.chain, key), {})
            latest[row.chain, key] = row.data[key]
    return found


def _terms_versions(rows: Sequence[AuditRow]) -> dict[tuple[str, object], dict[str, Any]]:
    """By chain and number. The row of a publication or an amendment holds only that number."""
    chains = (row.chain.partition(":") for row in rows if "version" in row.data)
    ids = [NO_ID, *(key for kind, _, key in chains if kind == "auction")]
    versions = TermsVersion.objects.filter(auction__in=ids)
    return {
        (Auction(id=auction_id).chain, number): {"terms": terms, "duties": duties}
        for auction_id, number, terms, duties in versions.values_list(
            "auction", "number", "terms", "duties"
        )
    }


def _bids(rows: Sequence[AuditRow]) -> dict[str, list[Value]]:
    """Who bid for how many units. No price is read, whether or not it is still sealed."""
    ids = [NO_ID, *(row.data["bid"] for row in rows if row.action in BID_ACTIONS)]
    bids = Bid.objects.filter(id__in=ids).values_list("id", "firm", "appointer", "units")
    return {
        str(bid_id): [
            Value("Bidder", "", f"{firm_id} for {appointer_id}" if appointer_id else firm_id),
            Value("Units", "", str(units)),
        ]
        for bid_id, firm_id, appointer_id, units in bids
    }


def _postings(rows: Sequence[AuditRow]) -> dict[str, list[Value]]:
    """By transaction: its value date and reference, and each balance that it moved."""
    wanted = {row.data["transaction"] for row in rows if row.action == "ledger.posted"}
    moved = Entry.objects.filter(transaction__in=[NO_ID, *wanted])
    same_accounts = Q(contribution__in=moved.values("contribution")) | Q(contribution=None)
    legs = (
        Entry.objects.filter(same_accounts)
        .exclude(account=Account.OUTSIDE)
        .values_list(
            *("transaction", "transaction__value_on", "transaction__reference"),
            *("transaction__case", "account", "contribution"),
        )
        .annotate(change=Sum("amount"))
        .order_by("transaction__recorded_at", "transaction", "account", "contribution_id")
    )
    balances: dict[tuple[object, ...], Decimal] = defaultdict(Decimal)
    found: dict[str, list[Value]] = defaultdict(list)
    for transaction_id, value_on, reference, case_id, account, owner, change in legs:
        key = account, owner, case_id if account in OF_A_CASE else None
        before = balances[key]
        balances[key] += change
        if str(transaction_id) in wanted:
            values = found[str(transaction_id)]
            if not values:
                values.append(Value("Value date", "", value_on.isoformat()))
                values += [Value("Reference", "", reference)] if reference else []
            name = f"{Account(account).label} {owner or ''}".strip()
            values.append(Value(name, f"{before:.2f}", f"{balances[key]:.2f}"))
    return found
