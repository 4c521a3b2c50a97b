"""Ending a drill in one step, from wherever it has got to."""

from contextlib import suppress
from uuid import UUID

from django.core.exceptions import PermissionDenied
from django.db import transaction
from django.urls import reverse
from django.utils import timezone

from auctions.models import Auction, Case, Invitation, State
from auctions.operations import drafting, settlement
from auctions.operations.acceptance import Accept
from auctions.operations.amending import Cancel
from auctions.operations.cases import lock_case
from auctions.operations.locking import close, lock
from auctions.operations.publishing import record_version
from core.refusals import Refused
from core.render.formatting import today
from defaultfund.operations.ledger import lock_books
from defaultfund.operations.realisation import Realise
from defaultfund.queries.progress import Progress, progress
from drills.bidders import EXPIRY
from drills.models import Drill
from drills.operations import client_accounts, playing
from participants.models import Notice, Person
from participants.operations.notices import notify
from porting.models import PortingPeriod
from records import approvals, audit
from records.approvals import Action
from records.models import Approval
from records.proposals import Exhibit, Proposal

NOTICE = "drill.ended"
REASON = "The drill has ended."
FATES = {
    State.DRAFT: "Discarded",
    State.PUBLISHED: "Cancelled",
    State.OPEN: "Closed, accepted and settled",
    State.CLOSED: "Closed, accepted and settled",
    State.ACCEPTED: "Settled",
}


class End(Action, frozen=True):
    name = "drill.end"

    case_id: UUID

    def describe(self) -> Proposal:
        drill, auctions = self._locked()
        if any(offer.is_open for auction in auctions for offer in auction.offers.all()):
            raise Refused("A residual offer is still open. Wait for its answer, or for its end.")
        rows = [[each.name, FATES[State(each.state)]] for each in auctions if each.state in FATES]
        return Proposal(
            chain=drill.case.chain,
            title=drill.case.marked(f"End “{drill.name}”"),
            effect=(
                "Approving finishes the auctions, realises the drill's copy of the fund, and "
                "sends each firm its part of the report. No money moves."
            ),
            url=drill.get_absolute_url(),
            exhibits=[
                Exhibit(
                    title="Unfinished auctions", columns=["Auction", "It is"], rows=sorted(rows)
                )
            ],
        )

    def run(self, *, by: Person) -> None:
        drill, auctions = self._locked()
        case = drill.case
        _reject_proposals(case, auctions, by=by)
        for auction in auctions:
            _finish(auction, by=by)
        client_accounts.cut_short(case)
        state = progress(case)
        if isinstance(state, Progress) and state.result.file.auctions and not state.is_realised:
            Realise.of(case).run(by=by)
        case.closed_on = today()
        case.save(update_fields=["closed_on"])
        audit.record(case, "drill.ended", by=by, title=drill.name)
        _announce_report(drill)

    def _locked(self) -> tuple[Drill, list[Auction]]:
        lock_books()
        lock_case(Case(id=self.case_id))
        drill = Drill.objects.select_related("case__defaulter").get(case=self.case_id)
        if drill.is_over:
            raise Refused("This drill is over already.")
        ids = drill.case.auctions.order_by("id").values_list("id", flat=True)
        return drill, [lock(auction_id) for auction_id in ids]


@transaction.atomic
def end_practice(*, drill: Drill, by: Person) -> Drill:
    """A practice has no staff, so the firm itself ends it."""
    is_own = drill.case.is_practice and by.firm_id == drill.started_by.firm_id
    if not (is_own and all(by.may_bid_in(row.group_id) for row in drill.case.groups.all())):
        raise PermissionDenied("Only the practising firm's bidders can end a practice.")
    End(case_id=drill.case_id).run(by=by)
    return drill


def end_finished_practices() -> None:
    finished = Drill.objects.filter(case__is_practice=True, case__auctions__state=State.CLOSED)
    for drill in finished.select_related("started_by"):
        with suppress(Refused), transaction.atomic():  # Its firm may have just ended it.
            End(case_id=drill.case_id).run(by=drill.started_by)


def _reject_proposals(case: Case, auctions: list[Auction], *, by: Person) -> None:
    chains = [case.chain, PortingPeriod(case=case).chain, *(auction.chain for auction in auctions)]
    waiting = Approval.objects.filter(state=Approval.State.PENDING, chain__in=chains)
    # One that is locked is being decided, and waits for these auctions: it will lapse by itself.
    for approval in waiting.select_for_update(skip_locked=True):
        approvals.reject(approval_id=approval.id, reason=REASON, by=by)


def _finish(auction: Auction, *, by: Person) -> None:
    if auction.state == State.DRAFT:
        drafting.discard(auction_id=auction.id, by=by)
    elif auction.state == State.PUBLISHED:
        Cancel(auction_id=auction.id, reason=REASON).run(by=by)
    elif auction.state in FATES:
        if auction.state == State.OPEN:
            _cut_short(auction, by=by)
        if not auction.is_decided:
            Accept(auction_id=auction.id).run(by=by)
        settlement.settle(auction_id=auction.id, by=by)


def _cut_short(auction: Auction, *, by: Person) -> None:
    """Simulated firms first make the bids that they would have made in time."""
    playing.plan(auction)
    moves = playing.to_come().filter(auction=auction)
    playing.play(auction, moves.filter(when__lt=EXPIRY))
    auction.expires_at = min(auction.expires_at, timezone.now())
    auction.version += 1
    record_version(auction, "auction.amended", by=by, reason=REASON)
    close(auction, timezone.now())
    playing.play(auction, moves.all())


def _announce_report(drill: Drill) -> None:
    case = drill.case
    invited = Invitation.objects.filter(auction__case=case).values_list("firm", flat=True)
    notices = (
        Notice(
            firm_id=firm_id,
            about=case.chain,
            kind=NOTICE,
            subject=case.marked(f"Your firm's part of the report: {drill.name}"),
            body="The drill is over. The report shows how your firm did in it.",
            url=reverse("drill_part", args=[case.id, firm_id]),
        )
        for firm_id in sorted(set(invited))
    )
    notify(notices, by_mail=not case.is_practice)
