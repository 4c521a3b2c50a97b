"""How two files of one case differ, input by input, and what each difference does."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from decimal import Decimal
from enum import Enum, auto
from functools import partial
from typing import Any

from rulebook.case import ZERO, Account, Auction, Case, Contribution, Group
from rulebook.editions import TITLES
from rulebook.loss import proceeds
from rulebook.money import amount, total_cents
from rulebook.parameters import PARAMETERS, factor_text, in_words

MAX_ACCOUNTS_LISTED = 10


class Input(Enum):
    """Those that one person could most easily misuse come first."""

    REQUIREMENT = auto()
    EXEMPTION = auto()
    LOSS = auto()
    CLIENT_ACCOUNT = auto()
    RULES = auto()
    OWN_RESOURCES = auto()
    MARGIN = auto()
    SSITG_PLACE = auto()
    INDEMNITY = auto()
    RECOVERY = auto()
    DELIVERIES = auto()
    AUCTION = auto()
    PAID = auto()


@dataclass(frozen=True)
class Difference:
    """`key` is the id of what differs, if it has one. `undo` takes it out of the later file."""

    input: Input
    key: str
    label: str
    before: str
    after: str
    undo: Callable[[Case], Case]


def differences(before: Case, after: Case) -> list[Difference]:
    found = [
        *_in_contributions(before, after),
        *_in_groups(before, after),
        *_in_accounts(before, after),
        *_in_auctions(before, after),
        *_in_the_rest(before, after),
    ]
    return sorted(found, key=lambda each: each.input.value)


def _in_contributions(before: Case, after: Case) -> Iterator[Difference]:
    earlier = {each.id: each for each in before.contributions}
    for new in after.contributions:
        unknown = Contribution(id=new.id, member=new.member, requirement={}, paid=ZERO)
        old = earlier.get(new.id, unknown)
        for kind, field, label, text in (
            (Input.REQUIREMENT, "requirement", "Requirement", _by_group),
            (Input.REQUIREMENT, "original_requirement", "Base of the cap", _cap_base),
            (Input.EXEMPTION, "exempt", "Liability", _exemption),
            (Input.PAID, "paid", "Balance", _figure),
        ):
            was, now = getattr(old, field), getattr(new, field)
            if was != now:
                undo = partial(_with_item, "contributions", replace(new, **{field: was}))
                yield Difference(kind, new.id, f"{label} of {new.id}", text(was), text(now), undo)

    was, now = (
        {c.id: c.further for c in each.contributions if c.further} for each in (before, after)
    )
    if was != now:
        undone = tuple(replace(each, further=was.get(each.id, {})) for each in after.contributions)
        yield Difference(
            Input.DELIVERIES,
            "",
            "Further contributions delivered",
            _delivered(was),
            _delivered(now),
            partial(replace, contributions=undone),
        )


def _in_groups(before: Case, after: Case) -> Iterator[Difference]:
    earlier = {group.id: group for group in before.groups}
    for new in after.groups:
        old = earlier.get(new.id, Group(id=new.id, margin=new.margin, relevant=False))
        if _loss(old) != _loss(new):
            undone = replace(new, loss=old.loss, collateral=old.collateral)
            undo = partial(_with_item, "groups", undone)
            yield Difference(Input.LOSS, new.id, f"Loss in {new.id}", _loss(old), _loss(new), undo)
        if old.margin != new.margin:
            undo = partial(_with_item, "groups", replace(new, margin=old.margin))
            was, now = _figure(old.margin), _figure(new.margin)
            yield Difference(Input.MARGIN, new.id, f"Margin in {new.id}", was, now, undo)


def _in_accounts(before: Case, after: Case) -> Iterator[Difference]:
    old, new = ({account.id: account for account in each.accounts} for each in (before, after))
    changed = [key for key in old | new if old.get(key) != new.get(key)]
    if len(changed) > MAX_ACCOUNTS_LISTED:
        yield Difference(
            Input.CLIENT_ACCOUNT,
            "",
            f"{len(changed):,} client accounts",
            _all_accounts(before),
            _all_accounts(after),
            partial(replace, accounts=before.accounts),
        )
        return
    for key in changed:
        undone = {**new, key: old.get(key)}
        yield Difference(
            Input.CLIENT_ACCOUNT,
            key,
            f"Client account {key}",
            _account(old.get(key)),
            _account(new.get(key)),
            partial(replace, accounts=tuple(each for each in undone.values() if each)),
        )


def _all_accounts(case: Case) -> str:
    rows = [figures for account in case.accounts for figures in account.groups.values()]
    loss = _figure(amount(total_cents(each.loss for each in rows)))
    collateral = _figure(amount(total_cents(each.collateral for each in rows)))
    return f"{len(case.accounts):,} accounts: a loss of {loss}, with collateral of {collateral}"


def _in_auctions(before: Case, after: Case) -> Iterator[Difference]:
    old, new = ({auction.id: auction for auction in each.auctions} for each in (before, after))
    for key, auction in (old | new).items():
        if old.get(key) != new.get(key):
            undone = {**new, key: old.get(key)}
            yield Difference(
                Input.AUCTION,
                key,
                f"Auction “{auction.name or key}”",
                _result(old.get(key)),
                _result(new.get(key)),
                partial(replace, auctions=tuple(each for each in undone.values() if each)),
            )


def _in_the_rest(before: Case, after: Case) -> Iterator[Difference]:
    for kind, field, label, text in (
        (Input.OWN_RESOURCES, "dedicated_amount", "Dedicated Amount", _figure),
        (Input.OWN_RESOURCES, "ssitg", "Second skin in the game", _figure),
        (Input.OWN_RESOURCES, "further_dedicated_used", "Further Dedicated Amount used", _figure),
        (Input.SSITG_PLACE, "ssitg_after", "Place of the SSITG", _place),
        (Input.INDEMNITY, "indemnity", "Indemnity", _indemnity),
        (Input.RECOVERY, "recovered", "Recovered", _figure),
        (Input.RULES, "edition", "Edition of the rules", str),
    ):
        was, now = getattr(before, field), getattr(after, field)
        if was != now:
            undo = partial(replace, **{field: was})
            yield Difference(kind, field, label, text(was), text(now), undo)
    old, new = in_words(before.rules), in_words(after.rules)
    for key, parameter in PARAMETERS.items():
        if old[key] != new[key]:
            undo = partial(replace, rules=replace(after.rules, **{key: getattr(before.rules, key)}))
            yield Difference(Input.RULES, key, parameter.label, old[key], new[key], undo)


def _with_item(field: str, item: Contribution | Group, case: Case) -> Case:
    items: Any = tuple(item if each.id == item.id else each for each in getattr(case, field))
    return replace(case, **{field: items})


def _figure(value: Any) -> str:
    return f"{value:,.2f}"


def _by_group(amounts: Any) -> str:
    return "; ".join(f"{key} {_figure(each)}" for key, each in sorted(amounts.items())) or "None"


def _cap_base(amounts: Any) -> str:
    return "Its requirement" if amounts is None else _by_group(amounts)


def _exemption(is_exempt: Any) -> str:
    return "Exempt" if is_exempt else "Liable"


def _place(step: Any) -> str:
    return f"After “{TITLES[step]}”" if step else "Its own place"


def _indemnity(indemnity: Any) -> str:
    return f"{_figure(indemnity.amount)} for {indemnity.group}" if indemnity else "None"


def _delivered(further: Mapping[str, Mapping[str, Decimal]]) -> str:
    total = total_cents(each for by_group in further.values() for each in by_group.values())
    return f"{_figure(amount(total))} from {len(further)}"


def _loss(group: Group) -> str:
    if not group.relevant:
        return "No positions"
    return f"{_figure(group.loss)}, with collateral of {_figure(group.collateral)}"


def _account(account: Account | None) -> str:
    if account is None:
        return "Does not count"
    return "; ".join(
        f"{group}: loss {_figure(each.loss)}, collateral {_figure(each.collateral)}, "
        f"share {factor_text(each.share)}"
        for group, each in account.groups.items()
    )


def _result(auction: Auction | None) -> str:
    if auction is None:
        return "Does not count"
    paid = proceeds(auction)
    text = f"The clearing house {'pays' if paid < 0 else 'receives'} {_figure(amount(abs(paid)))}"
    if auction.penalties_paid:
        text += f". Penalties paid by {', '.join(auction.penalties_paid)}"
    return text
