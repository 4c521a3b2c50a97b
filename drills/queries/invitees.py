"""Which of the real firms that staff invite can bid in each auction of a drill."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

from auctions.queries.hedging import participants_in
from auctions.terms import Invitee
from core.render.formatting import today
from drills.lots import Lot
from participants.models import Firm, Licence
from participants.queries.appointments import usable_appointments
from rulebook.case import Capacity, Kind


@dataclass(frozen=True)
class Invitees:
    """For each auction, the Members with a duty, and the other invitees."""

    duties: Mapping[Lot, list[str]]
    others: Mapping[Lot, list[Invitee]]

    @property
    def firm_ids(self) -> set[str]:
        bound = {firm_id for each in self.duties.values() for firm_id in each}
        return bound | {invitee.firm for each in self.others.values() for invitee in each}


def invitees_for(
    lots: Sequence[Lot], invited: Collection[Firm], *, with_appointees: bool
) -> Invitees:
    """A duty takes a licence, and for hedging a place on the panel, as in a real default."""
    able = Firm.objects.filter(suspended_on=None, defaulted_on=None).in_bulk()
    licences = set(Licence.objects.values_list("firm", "group"))
    duties, others = {}, {}
    for lot in lots:
        firms = [f for f in invited if f.id in able and (f.id, lot.group.id) in licences]
        if lot.kind == Kind.HEDGING:
            panel = set(participants_in(lot.group.id))
            firms = [firm for firm in firms if firm in panel]
        duties[lot] = [firm.id for firm in firms if firm.is_member]
        others[lot] = [Invitee(firm.id, Capacity.MEMBER) for firm in firms if not firm.is_member]
        if with_appointees:
            found = usable_appointments(group_id=lot.group.id, kind=lot.kind, on=today())
            rows = found.filter(appointer__in=firms, appointee__in=able).order_by("appointee_id")
            others[lot] += [
                Invitee(firm_id, Capacity(capacity), appointer)
                for firm_id, capacity, appointer in rows.values_list(
                    "appointee", "capacity", "appointer"
                )
            ]
    return Invitees(duties, others)


def invitable() -> list[Firm]:
    members = Firm.objects.filter(kind__in=Firm.DIRECT_KINDS).prefetch_related("licences")
    return list(members.filter(suspended_on=None, defaulted_on=None, licences_ended_on=None))


def all_who_could_bid(lots: Sequence[Lot]) -> list[Firm]:
    firms = invitable()
    able_ids = invitees_for(lots, firms, with_appointees=False).firm_ids
    return [firm for firm in firms if firm.id in able_ids]
