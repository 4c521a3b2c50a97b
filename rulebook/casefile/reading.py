"""The keys of a case file. An optional key's default is that of its field in `rulebook.case`."""

from collections.abc import Callable
from typing import Any, TypeVar

from rulebook import money
from rulebook.case import (
    Account,
    AccountFigures,
    Auction,
    Bid,
    Capacity,
    Case,
    Contribution,
    Group,
    Indemnity,
    Kind,
    Residual,
)
from rulebook.casefile import values
from rulebook.casefile.checks import case_faults
from rulebook.casefile.document import Number, parse
from rulebook.casefile.faults import CaseFileError
from rulebook.casefile.values import (
    Reader,
    amount,
    flag,
    identifier,
    list_of,
    map_of,
    one_of,
    signed_amount,
    text,
    units,
)
from rulebook.editions import EDITIONS, Step
from rulebook.parameters import DEFAULT_RULES, CapScope, RepaymentOrder, Rules

FORMAT = 1

T = TypeVar("T")


def read_case(data: bytes) -> Case:
    """The case in a file, or `CaseFileError` with its faults."""
    case = _CASE(parse(data), "")
    if faults := case_faults(case):
        raise CaseFileError(faults)
    return case


def _record(
    build: Callable[..., T],
    *,
    required: dict[str, Reader[object]],
    optional: dict[str, Reader[object]],
) -> Reader[T]:
    read = values.keys(required=required, optional=optional)
    return lambda value, place: build(**read(value, place))


def _format(value: object, place: str) -> int:
    if value not in (Number(f"{FORMAT}"), Number(f"{FORMAT}.0")):
        values.refuse(value, place, f"is not a format that this version reads. It reads {FORMAT}.")
    return FORMAT


def _case(**fields: Any) -> Case:
    del fields["format"]
    currency = fields.get("rules", DEFAULT_RULES).currency
    auctions = (Auction(**{"currency": currency, **each}) for each in fields.pop("auctions", ()))
    return Case(auctions=tuple(auctions), **fields)


def _contribution(**fields: Any) -> Contribution:
    fields.setdefault("member", fields["id"])
    fields.setdefault("paid", money.amount(money.total_cents(fields["requirement"].values())))
    return Contribution(**fields)


def _bid(**fields: Any) -> Bid:
    appointer = fields.pop("for", None)
    return Bid(appointer=appointer, **fields)


_RULES = _record(
    Rules,
    required={},
    optional={
        "currency": values.currency,
        "sufficient_gap": values.factor,
        "medium_gap": values.factor,
        "penalty_per_percent": amount,
        "penalty_cap": amount,
        "liability_cap": values.factor,
        "further_dedicated": amount,
        "cap_scope": one_of(CapScope),
        "repayment": one_of(RepaymentOrder),
        "bonds_remedy": flag,
        "capped_period_days": units(least=1),
        "capped_period_months": units(least=1),
        "release_trades": units(least=0),
        "release_percent": values.factor,
    },
)

_GROUP = _record(
    Group,
    required={"id": identifier, "margin": amount},
    optional={"name": text, "relevant": flag, "loss": signed_amount, "collateral": amount},
)

_ACCOUNT_FIGURES = _record(
    AccountFigures,
    required={},
    optional={"loss": signed_amount, "collateral": amount, "share": values.share},
)

_ACCOUNT = _record(
    Account, required={"id": identifier}, optional={"groups": map_of(_ACCOUNT_FIGURES)}
)

_CONTRIBUTION = _record(
    _contribution,
    required={"id": identifier, "requirement": map_of(amount)},
    optional={
        "name": text,
        "member": identifier,
        "isa_direct": flag,
        "paid": amount,
        "further": map_of(amount),
        "exempt": flag,
        "original_requirement": map_of(amount),
    },
)

_BID = _record(
    _bid,
    required={"id": identifier, "firm": identifier, "price": signed_amount},
    optional={
        "capacity": one_of(Capacity),
        "for": identifier,
        "mirror_price": signed_amount,
        "units": units(least=1),
        "void": flag,
        "spread_exempt": flag,
        "failed": flag,
    },
)

_RESIDUAL = _record(
    Residual,
    required={"member": identifier, "units": units(least=0), "price": signed_amount},
    optional={},
)

# `_case` builds the auctions, since their default currency is the case's.
_AUCTION = values.keys(
    required={
        "id": identifier,
        "group": identifier,
        "kind": one_of(Kind),
        "duties": map_of(units(least=1)),
        "bids": list_of(_BID),
    },
    optional={
        "name": text,
        "units": units(least=1),
        "currency": values.currency,
        "fx": values.rate,
        "margin": values.margin,
        "max_spread": amount,
        "currency_contributions": map_of(amount),
        "penalties": map_of(amount),
        "penalties_paid": list_of(identifier),
        "residual": list_of(_RESIDUAL),
    },
)

_INDEMNITY = _record(Indemnity, required={"group": identifier, "amount": amount}, optional={})

_CASE = _record(
    _case,
    required={
        "format": _format,
        "edition": one_of(EDITIONS),
        "defaulted": identifier,
        "dedicated_amount": amount,
        "groups": list_of(_GROUP),
        "contributions": list_of(_CONTRIBUTION),
    },
    optional={
        "rules": _RULES,
        "ssitg": amount,
        "ssitg_after": one_of(Step),
        "further_dedicated_used": amount,
        "indemnity": _INDEMNITY,
        "recovered": amount,
        "auctions": list_of(_AUCTION),
        "accounts": list_of(_ACCOUNT),
    },
)
