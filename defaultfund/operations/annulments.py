"""Corrections of a default or an auction: the wrong firm or day, and sales that are undone."""

from datetime import date
from uuid import UUID

from auctions import wording
from auctions.models import Auction, Event, Exclusion, Ground, State
from auctions.operations import annulling
from auctions.operations.cases import lock_case, require_not_annulled, require_past
from auctions.operations.exclusions import can_restore_duty
from auctions.operations.locking import lock
from auctions.queries.results import Sale, sales
from core.refusals import Refused
from core.render.formatting import day, number
from defaultfund.models import Correction
from defaultfund.operations.case_corrections import require_reopened
from defaultfund.operations.corrections import Correct, Plan
from defaultfund.operations.ledger import real_case
from defaultfund.operations.unwinding import unwind
from participants.models import Person
from participants.operations.endings import ended_by_default
from rulebook.parameters import PARAMETERS, in_words


class AnnulCase(Correct, frozen=True, kw_only=True):
    """The firm was never in default. All that the case took or demanded is given back."""

    name = "case.annul"
    cause = "A default that was declared in error was annulled."

    case_id: UUID

    def plan(self) -> Plan:
        case = lock_case(real_case(self.case_id))
        require_reopened(case)
        firm = case.defaulter
        changes = {str(firm): (f"In default since {day(case.defaulted_on)}", "Not in default")}
        for appointment in ended_by_default(firm):
            changes[str(appointment)] = "Ended", "Restored"
        lifted = firm.exclusions.filter(
            cause=Exclusion.Cause.DEFAULT, until=None, lifted_units__gt=0
        )
        for each in lifted.select_related("auction__case"):
            is_restored = can_restore_duty(each.auction, each)
            outcome = "Restored" if is_restored else "Still lifted, as it can no longer be met"
            changes[f"Its duty in “{each.auction}”"] = "Lifted", outcome
        for auction in case.auctions.exclude(state=State.CANCELLED).order_by("name", "id"):
            state = "Accepted" if auction.is_decided else "Not yet accepted"
            changes[f"The auction “{auction}”"] = state, "Cancelled"
        for trade in case.trades.standing():
            outcome = "It no longer counts. Unwind it outside this system"
            changes[f"The trade “{trade}”"] = "Carried out", outcome
        return Plan(
            title=f"Annul the default of {firm}",
            effect="Approving gives the firm back its standing, ends the case for good, and gives "
            "back all that it took from the fund or demanded.",
            url=case.get_absolute_url(),
            subject=f"case:{case.id}",
            before={label: before for label, (before, _) in changes.items()},
            after={label: after for label, (_, after) in changes.items()},
            case=case,
        )

    def apply(self, correction: Correction, *, by: Person) -> None:
        case = real_case(self.case_id)
        unwind(case, correction, by=by)
        annulling.annul_case(case, reason=self.reason, by=by)


class RedateCase(Correct, frozen=True, kw_only=True):
    """The day picks the requirements, the Capped Period, the edition and the house's rules."""

    name = "case.redate"
    cause = "The day of a default was corrected."

    case_id: UUID
    defaulted_on: date

    def plan(self) -> Plan:
        case = lock_case(real_case(self.case_id))
        require_reopened(case)
        require_past(self.defaulted_on)
        if self.defaulted_on == case.defaulted_on:
            raise Refused("That is the day that the case has already.", field="defaulted_on")
        edition, rules = annulling.terms_on(case, self.defaulted_on)
        if rules != case.rules and case.auctions.filter(state__in=Auction.LIVE).exists():
            raise Refused(
                "That day has other rules, and bidders are pricing under the present ones. "
                "Wait for their auctions, or cancel them."
            )
        old, new = in_words(case.rules), in_words(rules)
        values = {
            "Day of the default": (day(case.defaulted_on), day(self.defaulted_on)),
            "Edition of the rulebook": (case.edition, edition),
            **{each.label: (old[key], new[key]) for key, each in PARAMETERS.items()},
        }
        changed = {label: pair for label, pair in values.items() if pair[0] != pair[1]}
        return Plan(
            title=f"Correct the day of the default of {case.defaulter}",
            effect="Approving applies that day's requirements and rules to the whole case, and "
            "moves the Capped Period.",
            url=case.get_absolute_url(),
            subject=f"case:{case.id}",
            before={label: before for label, (before, _) in changed.items()},
            after={label: after for label, (_, after) in changed.items()},
            case=case,
        )

    def apply(self, correction: Correction, *, by: Person) -> None:
        case = real_case(self.case_id)
        annulling.redate_case(case, defaulted_on=self.defaulted_on, reason=self.reason, by=by)


class AnnulAcceptance(Correct, frozen=True, kw_only=True):
    name = "auction.annul"
    cause = "The acceptance of an auction was annulled, so that auction counts for nothing."

    auction_id: UUID
    ground: Ground = Ground.ERROR

    def plan(self) -> Plan:
        auction = _lock_sold(self.auction_id)
        if auction.taken_over_by:
            raise Refused(
                f"The measure “{auction.taken_over_by}” rests on this auction. Reverse it "
                "first, or mark the awards as failed instead."
            )
        standing = [_in_words(auction, sale) for sale in sales(auction) if not sale.failure]
        return Plan(
            title=auction.case.marked(f"Annul the acceptance of “{auction.name}”"),
            effect="Approving cancels the auction, with its classes and penalties. Its winners "
            f"read the reason, and the other invitees only the ground.{_if_settled(auction)}",
            url=auction.get_absolute_url(),
            subject=f"auction:{auction.id}",
            before={"Auction": auction.get_state_display(), "Sales": "; ".join(standing) or "None"},
            after={"Auction": f"Cancelled. Ground: {self.ground.label.lower()}", "Sales": "None"},
            case=auction.case,
        )

    def apply(self, correction: Correction, *, by: Person) -> None:
        auction = lock(self.auction_id)
        annulling.annul_acceptance(auction, ground=self.ground, reason=self.reason, by=by)


class FailAward(Correct, frozen=True, kw_only=True):
    """`sale_id` is that of a winning bid, or of a residual offer that was taken."""

    name = "auction.fail_award"
    cause = "A sale in an auction was not carried out, so its price no longer counts."

    auction_id: UUID
    sale_id: UUID
    ground: Ground = Ground.FAILURE_TO_SETTLE

    def plan(self) -> Plan:
        auction = _lock_sold(self.auction_id)
        sale = annulling.standing_sale(auction, self.sale_id)
        title = f"Mark the award to {sale.payment.firm} in “{auction.name}” as failed"
        return Plan(
            title=auction.case.marked(title),
            effect="Approving makes its units unsold again, and tells the winner why. Other awards "
            f"and the bids' classes stand.{_if_settled(auction)}",
            url=auction.get_absolute_url(),
            subject=f"award:{sale.id}",
            before={"Sale": _in_words(auction, sale)},
            after={"Sale": f"Failed. Ground: {self.ground.label.lower()}"},
            case=auction.case,
        )

    def apply(self, correction: Correction, *, by: Person) -> None:
        auction = lock(self.auction_id)
        sale = annulling.standing_sale(auction, self.sale_id)
        annulling.fail_sale(auction, sale, ground=self.ground, reason=self.reason, by=by)


def _lock_sold(auction_id: UUID) -> Auction:
    auction = lock(auction_id)
    require_not_annulled(auction.case)
    auction.require(Event.ANNUL)
    if auction.case.is_drill and auction.case.closed_on:
        raise Refused("This drill is over.")
    require_reopened(auction.case)
    return auction


def _in_words(auction: Auction, sale: Sale) -> str:
    payment = sale.payment
    units = f"{number(payment.units)} unit{'' if payment.units == 1 else 's'}"
    total = wording.they(payment.total, auction.currency)
    return f"{payment.firm} takes {units}, and {total[0].lower()}{total[1:]}"


def _if_settled(auction: Auction) -> str:
    if auction.state != State.SETTLED:
        return ""
    return " It is recorded as settled, so whatever was paid or transferred must be returned."
