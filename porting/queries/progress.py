"""How porting stands, for staff: what has ported, is pending or is lost, and whom to call."""

from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import cached_property

from django.db.models import Count, Exists, Max, OuterRef, Q, Sum

from participants.models import Firm, Person
from porting.models import CaseAccount, CaseClient, PortingPeriod, Stage
from porting.queries import access
from rulebook.case import ZERO
from rulebook.money import cents, ratio

PORTED = Q(stage=Stage.PORTED)
LOST = Q(is_lost=True) | Q(stage=Stage.CLOSING_OUT)
OUTCOMES = {"ported": PORTED, "pending": ~PORTED & ~LOST, "lost": LOST}


@dataclass(frozen=True)
class Tally:
    accounts: int = 0
    margin: Decimal = ZERO

    def __add__(self, other: "Tally") -> "Tally":
        return Tally(self.accounts + other.accounts, self.margin + other.margin)


@dataclass(frozen=True, kw_only=True)
class Call:
    """A firm on which accounts are waiting."""

    firm_id: str
    name: str
    contact: str
    phone: str
    reason: str
    accounts: int
    margin: Decimal


@dataclass(frozen=True)
class Progress:
    period: PortingPeriod

    @cached_property
    def _tallies(self) -> dict[tuple[str, bool], Tally]:
        rows = CaseAccount.objects.filter(case=self.period.case_id).order_by()
        sums = rows.values_list("stage", "is_lost").annotate(Count("id"), Sum("margin"))
        return {(stage, is_lost): Tally(count, margin) for stage, is_lost, count, margin in sums}

    def _at(self, *stages: Stage, is_lost: bool = False) -> Tally:
        return sum((self._tallies.get((stage, is_lost), Tally()) for stage in stages), Tally())

    @property
    def ported(self) -> Tally:
        return self._at(Stage.PORTED)

    @property
    def with_clients(self) -> Tally:
        return self._at(Stage.ELECTING, Stage.DISAGREED)

    @property
    def with_replacements(self) -> Tally:
        return self._at(Stage.ACCEPTING)

    @property
    def with_house(self) -> Tally:
        return self._at(Stage.CONFIRMING)

    @property
    def pending(self) -> Tally:
        return self.with_clients + self.with_replacements + self.with_house

    @property
    def lost(self) -> Tally:
        """Those that missed the deadline, and those whose clients have elected to close out."""
        return self._at(*Stage, is_lost=True) + self._at(Stage.CLOSING_OUT)

    @property
    def by_outcome(self) -> dict[str, Tally]:
        return {"ported": self.ported, "pending": self.pending, "lost": self.lost}

    @property
    def by_stage(self) -> dict[Stage, Tally]:
        found = {stage: self._at(stage) + self._at(stage, is_lost=True) for stage in Stage}
        return {stage: tally for stage, tally in reversed(found.items()) if tally.accounts}

    @property
    def total(self) -> Tally:
        return self.ported + self.pending + self.lost

    @property
    def share_of_accounts(self) -> Fraction:
        return ratio(self.ported.accounts, self.total.accounts)

    @property
    def share_of_margin(self) -> Fraction:
        return ratio(cents(self.ported.margin), cents(self.total.margin))

    @cached_property
    def calls(self) -> list[Call]:
        """The firm with the most margin waiting on it comes first."""
        if self.period.ended_at:
            return []
        found = [*self._clients_to_call(), *self._replacements_to_call()]
        return sorted(found, key=lambda call: (-call.margin, call.name))

    def _clients_to_call(self) -> list[Call]:
        has_turn = Q(account__stage=Stage.ELECTING, election=None) | Q(
            account__stage=Stage.DISAGREED
        )
        rows = (
            CaseClient.objects.filter(
                has_turn, account__case=self.period.case_id, account__is_removed=False
            )
            .annotate(
                can_sign_in=Exists(Person.objects.filter(firm=OuterRef("firm"), is_active=True))
            )
            .order_by()
            .values("firm", "can_sign_in")
            .annotate(
                client=Max("name"),
                person=Max("contact"),
                number=Max("phone"),
                accounts=Count("id"),
                unelected=Count("id", filter=Q(election=None)),
                # An omnibus account waits whole for its smallest client.
                waiting=Sum("account__margin"),
            )
        )
        defaulter, calls = self.period.case.defaulter, []
        for row in rows:
            if row["firm"] is None:
                reason = "Its undisclosed clients can elect only through it, on paper"
                calls.append(_call(defaulter, reason, row["accounts"], row["waiting"]))
                continue
            if not row["unelected"]:
                reason = "Disagrees with another client of its omnibus account"
            else:
                reason = "Has not elected" if row["can_sign_in"] else "Has not signed in yet"
            calls.append(
                Call(
                    firm_id=row["firm"],
                    name=row["client"],
                    contact=row["person"],
                    phone=row["number"],
                    reason=reason,
                    accounts=row["accounts"],
                    margin=row["waiting"],
                )
            )
        return calls

    def _replacements_to_call(self) -> list[Call]:
        waiting = CaseAccount.objects.filter(case=self.period.case_id, stage=Stage.ACCEPTING)
        rows = waiting.order_by().values_list("request__replacement")
        sums = list(rows.annotate(Count("id"), Sum("margin")))
        firms = Firm.with_simulated.in_bulk([firm_id for firm_id, _, _ in sums])
        reason = "Is named as replacement, and has yet to give two signatures"
        return [_call(firms[firm_id], reason, count, margin) for firm_id, count, margin in sums]


def _call(member: Firm, reason: str, accounts: int, margin: Decimal) -> Call:
    return Call(
        firm_id=member.id,
        name=member.name,
        contact=member.coordinator,
        phone=member.coordinator_phone,
        reason=reason,
        accounts=accounts,
        margin=margin,
    )


def under_way(viewer: Person) -> list[Progress]:
    """The Porting Periods of the cases that are not completed. For staff's first page."""
    if not viewer.is_staff:
        return []
    return [Progress(period) for period in access.periods(viewer).filter(case__closed_on=None)]
