"""One searchable log over all audit chains. Only staff see it."""

import json
from collections.abc import Iterable
from datetime import datetime
from typing import Any, NamedTuple
from uuid import UUID

from django.db.models import Q, QuerySet, TextField, Value
from django.db.models.fields.json import KT
from django.db.models.functions import Cast, Concat
from django.urls import reverse

from auctions.models import Auction, Bid, Case
from committees.models import Committee
from defaultfund.models import Contribution, Entry
from participants.models import Appointment, Firm, Person
from porting.models import PortingPeriod
from records.models import AuditRow


class Subject(NamedTuple):
    """What a chain is about."""

    name: str
    url: str = ""


def rows(viewer: Person) -> QuerySet[AuditRow]:
    """Newest first. A firm's practice is its own business, so its chains are left out."""
    if not viewer.is_staff:
        return AuditRow.objects.none()
    practices = _chains("case", Case.objects.filter(is_practice=True))
    practised = _chains("auction", Auction.objects.filter(case__is_practice=True))
    found = AuditRow.objects.exclude(chain__in=practices).exclude(chain__in=practised)
    return found.order_by("-at", "chain", "-position")


def search(
    viewer: Person,
    *,
    person: str = "",
    firm: str = "",
    case: UUID | None = None,
    action: str = "",
    since: datetime | None = None,
    until: datetime | None = None,
) -> QuerySet[AuditRow]:
    found = rows(viewer)
    if person:
        found = found.filter(_of_person(person))
    if firm:
        found = _of_firm(found, firm)
    if case:
        found = found.filter(_of_case(case))
    if action:
        found = found.filter(Q(action=action) | Q(action__startswith=f"{action}."))
    if since:
        found = found.filter(at__gte=since)
    if until:
        found = found.filter(at__lt=until)
    return found


def actions() -> list[str]:
    return sorted(AuditRow.objects.values_list("action", flat=True).distinct())


def codes_of(firm_id: str) -> set[str]:
    """The ids by which rows name a firm: its own, and those of the contributions it provides."""
    return {firm_id, *Contribution.objects.filter(member=firm_id).values_list("id", flat=True)}


def subjects_of(found: Iterable[AuditRow]) -> dict[str, Subject]:
    """By chain. It makes the same queries whatever the rows are."""
    chains = {row.chain for row in found}
    subjects = {chain: _unnamed(chain) for chain in chains}
    owners: dict[str, QuerySet[Any]] = {
        "auction": Auction.objects.select_related("case"),
        "case": Case.objects.select_related("defaulter"),
        "firm": Firm.objects.all(),
        "person": Person.objects.all(),
        "appointment": Appointment.objects.select_related("appointer"),
        "committee": Committee.objects.all(),
    }
    for kind, everything in owners.items():
        for owner in everything.alias(key=_chain(kind)).filter(key__in=[*chains, ""]):
            subjects[owner.chain] = Subject(str(owner), owner.get_absolute_url())
    for period in PortingPeriod.objects.select_related("case__defaulter"):
        subjects[period.chain] = Subject(str(period), period.get_absolute_url())
    return subjects


def _unnamed(chain: str) -> Subject:
    if chain == "fund":
        return Subject("The default fund", reverse("fund"))
    names = {"house": "The clearing house", "auction": "A discarded draft"}
    kind = chain.partition(":")[0]
    return Subject(names.get(kind, kind.capitalize()))


def _of_person(login: str) -> Q:
    """What they did or proposed, and what was done to their account."""
    people = Person.objects.filter(
        Q(username__iexact=login) | Q(email__iexact=login) | Q(name__icontains=login)
    )
    usernames = list(people.values_list("username", flat=True))
    named = Q(data__proposed_by__in=usernames) | Q(data__person__in=usernames)
    return Q(actor__in=usernames) | named | Q(chain__in=_chains("person", people))


def _of_firm(found: QuerySet[AuditRow], firm_id: str) -> QuerySet[AuditRow]:
    """What its people did, and each row that names it or moves its money."""
    codes, people = codes_of(firm_id), Person.objects.filter(firm=firm_id)
    forms = Appointment.objects.filter(Q(appointer=firm_id) | Q(appointee=firm_id))
    entries = Entry.objects.filter(contribution__in=codes)
    bids = Bid.objects.filter(Q(firm=firm_id) | Q(appointer=firm_id))
    theirs = (
        Q(chain=Firm(id=firm_id).chain)
        | Q(chain__in=_chains("person", people))
        | Q(chain__in=_chains("appointment", forms))
        | Q(actor__in=people.values("username"))
        | Q(transaction_id__in=entries.values(as_text=Cast("transaction", TextField())))
        | Q(bid_id__in=bids.values(as_text=Cast("id", TextField())))
    )
    for code in codes:
        # As a key or a value anywhere in the data, or as an upload's "ALFA in RATES".
        quoted = json.dumps(code, ensure_ascii=False)
        theirs |= Q(text__contains=quoted) | Q(text__contains=f"{quoted[:-1]} in ")
    return found.alias(
        text=Cast("data", TextField()),
        transaction_id=Cast(KT("data__transaction"), TextField()),
        bid_id=Cast(KT("data__bid"), TextField()),
    ).filter(theirs)


def _of_case(case_id: UUID) -> Q:
    own = Case(id=case_id).chain
    discarded = AuditRow.objects.filter(chain=own, action="draft.discarded")
    chains = [
        own,
        PortingPeriod(case_id=case_id).chain,
        *(Auction(id=each).chain for each in discarded.values_list("data__auction", flat=True)),
    ]
    return Q(chain__in=chains) | Q(
        chain__in=_chains("auction", Auction.objects.filter(case=case_id))
    )


def _chain(kind: str) -> Concat:
    return Concat(Value(f"{kind}:"), Cast("id", TextField()), output_field=TextField())


def _chains(kind: str, owners: QuerySet[Any]) -> QuerySet[Any]:
    return owners.order_by().values(key=_chain(kind))
