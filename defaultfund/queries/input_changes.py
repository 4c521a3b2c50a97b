"""The changes to a case's inputs since it was opened or last realised: who, what, and effect."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from datetime import date, datetime
from decimal import Decimal
from functools import lru_cache

import msgspec
from django.db.models import Q

from auctions.models import Case
from core.render.formatting import day, moment, today
from defaultfund.models import Account, Contribution, Entry
from defaultfund.postings import DEDICATED, FURTHER_DEDICATED, SSITG, paid_in
from defaultfund.queries import available_resources, ledger, requirements
from defaultfund.queries.periods import period_of
from defaultfund.queries.stored import Decided, realisations, realised
from defaultfund.queries.waterfall import burdens, more_or_less
from participants.models import Firm
from records.models import AuditRow
from rulebook import case as rules
from rulebook.assessments import is_exempt
from rulebook.case import ZERO
from rulebook.casefile import case_faults
from rulebook.differences import Difference, Input, differences
from rulebook.outcome import decide

MAX_EFFECTS = 20  # Each takes a run of the waterfall.
NAMES_IN_AN_EFFECT = 3
LEAVING_DATES = ("licences_ended_on", "trades_settled_on")
CASE_ACTIONS = {
    Input.LOSS: ("case.corrected", "trade.recorded", "trade.reversed", "measure.taken"),
    Input.RULES: ("correction.made",),
    Input.SSITG_PLACE: ("fund.ssitg_moved",),
    Input.INDEMNITY: ("fund.indemnified", "correction.made"),
}
ACCOUNTS = {
    "dedicated_amount": Account.DEDICATED,
    "ssitg": Account.SSITG,
    "further_dedicated_used": Account.FURTHER_DEDICATED,
    "recovered": Account.RECOVERY,
}


@dataclass(frozen=True, kw_only=True)
class InputChange:
    what: str
    before: str
    after: str
    who: str
    effect: str


@dataclass(frozen=True, kw_only=True)
class InputChanges:
    since: datetime
    changes: list[InputChange]
    earlier: Decided | None  # None if the earlier figures gave no outcome


def input_changes(case: Case, file: rules.Case) -> InputChanges:
    if last := realisations(case).last():
        since, earlier = last.at, realised(last.id).file
    else:
        since = _opened_at(case)
        earlier = _as_opened(case, file, since)
    authors = _Authors(case, since)
    effects = _effects(msgspec.json.encode(earlier), msgspec.json.encode(file))
    changes = [
        InputChange(
            what=each.label,
            before=each.before,
            after=each.after,
            who=_who(authors.of(each)),
            effect=effect,
        )
        for each, effect in zip(differences(earlier, file), effects, strict=True)
    ]
    changes += authors.outside_the_file()
    outcome = None if case_faults(earlier) else Decided(earlier, decide(earlier))
    return InputChanges(since=since, changes=changes, earlier=outcome)


def _opened_at(case: Case) -> datetime:
    loaded = AuditRow.objects.filter(chain=case.chain, action="fund.loaded").first()
    return loaded.at if loaded else case.opened_at


def _as_opened(case: Case, file: rules.Case, opened_at: datetime) -> rules.Case:
    """The file as it would have been then, from the rows that were recorded by then."""
    held = ledger.holdings(Entry.objects.filter(transaction__recorded_at__lte=opened_at))
    required = requirements.by_group(requirements.day_for(case.defaulted_on), known_at=opened_at)
    first_day = requirements.day_for(period_of(case).days.start)
    cap_bases = requirements.by_group(first_day, known_at=opened_at)
    stored = Contribution.objects.in_bulk()
    failed, exempt = available_resources.other_defaulters(case), _exempt_then(case, opened_at)

    def as_opened(each: rules.Contribution) -> rules.Contribution:
        holder = stored[each.id].holder_id if each.id in stored else each.member
        requirement = required[each.id]
        cap_base = cap_bases.get(each.id, requirement)
        return replace(
            each,
            requirement=requirement,
            original_requirement=None if cap_base == requirement else cap_base,
            paid=each.paid if holder in failed else max(ZERO, held.get(paid_in(each.id), ZERO)),
            further={},
            exempt=exempt.get(holder, exempt.get(each.member, each.exempt)),
        )

    opening = AuditRow.objects.filter(chain=case.chain, action="case.opened").first()
    groups = file.groups
    if opening:
        groups = tuple(_with_figures(group, opening.data["figures"]) for group in groups)
    return replace(
        file,
        groups=groups,
        contributions=tuple(map(as_opened, file.contributions)),
        dedicated_amount=max(ZERO, held.get(DEDICATED, ZERO)),
        ssitg=max(ZERO, held.get(SSITG, ZERO)),
        further_dedicated_used=max(ZERO, -held.get(FURTHER_DEDICATED, ZERO)),
        ssitg_after=None,
        indemnity=None,
        recovered=ZERO,
        accounts=(),
        auctions=(),
    )


def _with_figures(group: rules.Group, figures: dict[str, list[str]]) -> rules.Group:
    loss, collateral = map(Decimal, figures.get(group.id, ["0", "0"]))
    return replace(group, relevant=group.id in figures, loss=loss, collateral=collateral)


def _exempt_then(case: Case, opened_at: datetime) -> dict[str, bool]:
    """For each firm whose leaving dates have been edited since, whether it was exempt before."""
    dates: dict[str, dict[str, date | None]] = defaultdict(dict)
    edits = AuditRow.objects.filter(action="firm.edited", at__gt=opened_at).order_by("-at")
    for row in edits:
        for field, value in row.data.get("before", {}).items():
            if field in LEAVING_DATES:
                firm_id = row.chain.removeprefix("firm:")
                dates[firm_id][field] = date.fromisoformat(value) if value else None
    period = period_of(case).days
    return {
        firm.id: is_exempt(
            licences_ended_on=dates[firm.id].get("licences_ended_on", firm.licences_ended_on),
            trades_settled_on=dates[firm.id].get("trades_settled_on", firm.trades_settled_on),
            period=period,
            on=today(),
        )
        for firm in Firm.objects.filter(id__in=dates)
    }


class _Authors:
    """The audit rows behind each kind of input."""

    def __init__(self, case: Case, since: datetime) -> None:
        self._case = case
        auctions = [each.chain for each in case.auctions.all()]
        decisions = Q(chain__in=auctions, action__in=("auction.accepted", "residual.accepted"))
        elsewhere = Q(
            action__in=("requirements.set", "ledger.posted", "firm.edited", "case.opened")
        )
        house = Q(action__startswith="calendar.") | Q(action="groups.uploaded")
        wanted = Q(chain=case.chain) | decisions | elsewhere | house
        self._rows = list(AuditRow.objects.filter(wanted, at__gt=since).order_by("at"))
        self._holders = {c.id: {c.holder_id, c.member_id} for c in Contribution.objects.all()}
        postings = {row.data["transaction"]: row for row in self._with("ledger.posted")}
        self._postings: dict[tuple[str, str | None], list[AuditRow]] = defaultdict(list)
        entries = Entry.objects.filter(transaction__in=postings).distinct()
        for booked, account, owner in entries.values_list("transaction", "account", "contribution"):
            key = account, owner if account == Account.CONTRIBUTION else None
            self._postings[key].append(postings[str(booked)])

    def of(self, change: Difference) -> list[AuditRow]:
        match change.input:
            case Input.REQUIREMENT:
                sets = self._with("requirements.set")
                return [row for row in sets if change.key in _contributions_in(row)]
            case Input.EXEMPTION:
                firms = self._holders.get(change.key, set())
                chains = {f"firm:{firm}" for firm in firms}
                edits = [row for row in self._leaving_edits() if row.chain in chains]
                return edits + [
                    r for r in self._with("case.opened") if r.data["defaulter"] in firms
                ]
            case Input.PAID:
                return self._postings[Account.CONTRIBUTION, change.key]
            case Input.DELIVERIES:
                return self._postings[Account.FURTHER, None]
            case Input.OWN_RESOURCES | Input.RECOVERY:
                return self._postings[ACCOUNTS[change.key], None]
            case Input.CLIENT_ACCOUNT:
                own = [row for row in self._rows if row.chain == self._case.chain]
                return [row for row in own if row.action.startswith(("porting.", "account"))]
            case Input.MARGIN:
                return self._with("groups.uploaded")
            case Input.AUCTION:
                own = [row for row in self._rows if row.chain == f"auction:{change.key}"]
                return own or self._in_case("correction.made", "penalty.paid", "penalties.changed")
        return self._in_case(*CASE_ACTIONS[change.input])

    def outside_the_file(self) -> Iterator[InputChange]:
        """Changes that bear on the case, although its file need not show them."""
        for row in self._leaving_edits():
            before, after = (_leaving_dates(row.data.get(key, {})) for key in ("before", "after"))
            yield InputChange(
                what=f"Leaving dates of {row.chain.removeprefix('firm:')}",
                before=before,
                after=after,
                who=_who([row]),
                effect="They decide whether it is assessed, and whether it replenishes.",
            )
        for row in self._with("calendar.day_set", "calendar.day_cleared"):
            yield InputChange(
                what=f"The calendar on {row.data['title']}",
                before="",
                after=row.wording,
                who=_who([row]),
                effect=f"The Capped Period now ends on {day(period_of(self._case).days.end)}.",
            )
        for row in self._with("groups.uploaded"):
            yield InputChange(
                what="The groups' margins",
                before=_values(row.data.get("before", {})),
                after=_values(row.data.get("after", {})),
                who=_who([row]),
                effect="They slice the clearing house's own money, until the first realisation.",
            )

    def _with(self, *actions: str) -> list[AuditRow]:
        return [row for row in self._rows if row.action in actions]

    def _in_case(self, *actions: str) -> list[AuditRow]:
        return [row for row in self._with(*actions) if row.chain == self._case.chain]

    def _leaving_edits(self) -> list[AuditRow]:
        edits = self._with("firm.edited")
        return [row for row in edits if row.data.get("after", {}).keys() & set(LEAVING_DATES)]


def _contributions_in(row: AuditRow) -> set[str]:
    """Older rows list the requirements under `rows`."""
    return {*row.data.get("after", {}), *(each[0] for each in row.data.get("rows", ()))}


def _leaving_dates(values: dict[str, str | None]) -> str:
    labels = {"licences_ended_on": "Licences ended", "trades_settled_on": "Trades settled"}
    return "; ".join(f"{labels[key]}: {values[key] or 'no'}" for key in labels if key in values)


def _values(by_group: dict[str, dict[str, str]]) -> str:
    return "; ".join(f"{key}: {', '.join(values.values())}" for key, values in by_group.items())


def _who(rows: Iterable[AuditRow]) -> str:
    """Each person or pair once, with the time of their last change."""
    last = {}
    for row in sorted(rows, key=lambda each: each.at):
        actor, proposer = row.actor or "The server", row.data.get("proposed_by")
        last[f"{proposer}, approved by {actor}" if proposer else actor] = row.at
    return "; ".join(f"{who} ({moment(at)})" for who, at in last.items()) or "No one person"


@lru_cache(maxsize=4)
def _effects(earlier_json: bytes, file_json: bytes) -> list[str]:
    """What each change does to the outcome. Cached, since an approver's page updates itself."""
    earlier, file = (
        msgspec.json.decode(each, type=rules.Case) for each in (earlier_json, file_json)
    )
    now = burdens(Decided(file, decide(file)))
    effects = []
    for position, change in enumerate(differences(earlier, file)):
        undone = change.undo(file)
        if position >= MAX_EFFECTS or case_faults(undone):
            effects.append("It is part of the totals below.")
        else:
            effects.append(_in_words(burdens(Decided(undone, decide(undone))), now))
    return effects


def _in_words(without: dict[str, Decimal], now: dict[str, Decimal]) -> str:
    changes = {who: now.get(who, ZERO) - without.get(who, ZERO) for who in without | now}
    ranked = sorted((who for who in changes if changes[who]), key=lambda w: (-abs(changes[w]), w))
    parts = [f"{who}: {more_or_less(changes[who])}" for who in ranked[:NAMES_IN_AN_EFFECT]]
    if others := ranked[NAMES_IN_AN_EFFECT:]:
        rest = sum((changes[who] for who in others), ZERO)
        parts.append(f"{len(others)} others together: {more_or_less(rest)}")
    return "; ".join(parts) or "None"
