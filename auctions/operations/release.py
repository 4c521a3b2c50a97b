"""Releasing a Mandatory Participant from its duty (DM Auction Rules 3.7.2)."""

from uuid import UUID

import msgspec
from django.db import transaction
from django.db.models import Q
from django.utils import timezone

from auctions.models import Auction, ReleaseRequest
from auctions.models.replies import Answer, ReleaseGround
from auctions.operations import describing
from auctions.operations.corrections import EnterBid
from auctions.operations.locking import lock, save_auction
from auctions.operations.notifications import notify_invitees
from auctions.queries import access
from auctions.queries.duties import duties_in, release_grounds
from core.refusals import Refused
from participants.models import Person
from records import audit
from records.approvals import Action
from records.models import Approval
from records.proposals import Proposal
from rulebook.bidding import duty_holder


@transaction.atomic
def ask_for_release(*, auction_id: UUID, reason: str, by: Person) -> ReleaseRequest:
    auction = lock(auction_id)
    firm_id = access.require_bidder(by, auction, even_if_barred=True)
    if not auction.is_live or auction.expires_at < timezone.now():
        raise Refused("Release can be asked for only until bidding ends.")
    if firm_id not in duties_in(auction):
        raise Refused("Your firm has no duty in this auction.")
    _require_release_allowed(auction)
    if auction.case.is_practice:
        raise Refused("Your firm is practising alone, so nobody would answer this request.")
    if auction.release_requests.filter(firm=firm_id, answer=Answer.PENDING).exists():
        raise Refused("Your firm has asked already, and the answer is still to come.")
    request = ReleaseRequest.objects.create(auction=auction, firm_id=firm_id, reason=reason)
    save_auction(auction, known_to=[firm_id])
    audit.record(auction, "release.requested", by=by, title=firm_id, reason=reason)
    return request


class Release(Action, frozen=True):
    name = "auction.release"

    auction_id: UUID
    request_id: UUID
    reason: str
    ground: ReleaseGround | None = None  # None stands for serious cause

    def describe(self) -> Proposal:
        auction = lock(self.auction_id)
        request = _waiting(auction, self.request_id)
        if auction.state not in Auction.UNDECIDED:
            raise Refused(f"This auction is {auction.state}, so its duties are final.")
        _require_release_allowed(auction)
        require_price_unseen(auction, request.firm_id)
        in_figures = release_grounds(auction, request.firm_id)
        if self.ground not in (None, ReleaseGround.SERIOUS_CAUSE, *in_figures):
            raise Refused(
                "The Member's activity on file does not give this ground.", field="ground"
            )
        named = [("Ground", self.ground.label)] if self.ground else []
        return describing.proposal(
            auction,
            f"Release {request.firm_id} from",
            effect="Approving lifts its duty. It may still bid, and bids that it has made stand.",
            facts=[
                ("Firm", str(request.firm)),
                ("Its request", request.reason),
                ("Grounds in its figures", "\n".join(in_figures.values()) or "None"),
                *named,
                ("Reason", self.reason),
            ],
        )

    def run(self, *, by: Person) -> None:
        auction = lock(self.auction_id)
        request = _waiting(auction, self.request_id)
        auction.invitations.filter(firm=request.firm_id).update(minimum_units=0)
        request.ground = self.ground or ReleaseGround.SERIOUS_CAUSE
        _answer(auction, request, Answer.ACCEPTED, self.reason, by=by)


@transaction.atomic
def refuse_release(*, auction_id: UUID, request_id: UUID, reason: str, by: Person) -> Auction:
    auction = lock(auction_id)
    _answer(auction, _waiting(auction, request_id), Answer.DECLINED, reason, by=by)
    return auction


def _require_release_allowed(auction: Auction) -> None:
    if not auction.allows_release:
        raise Refused("A Member can be released only in rates and FX (DM Auction Rules 3.7.2).")


def require_price_unseen(auction: Auction, firm_id: str) -> None:
    """Lifting a duty whose price staff know would let them choose its class (Reading 75)."""
    seen = access.bids_seen_by_staff(auction).filter(Q(firm=firm_id) | Q(appointer=firm_id))
    holders = {bid.duty_holder_id for bid in seen}
    # Staff have read an e-mailed price once its entry is proposed, whatever becomes of that.
    for entry in Approval.objects.filter(chain=auction.chain, action=EnterBid.name):
        mailed = msgspec.convert(entry.arguments, EnterBid)
        order = mailed.order
        holders.add(
            duty_holder(capacity=order.capacity, firm=mailed.firm_id, appointer=order.appointer)
        )
    if firm_id in holders:
        raise Refused(f"Staff can see a price bid for {firm_id}, so its duty cannot be lifted.")


def _waiting(auction: Auction, request_id: UUID) -> ReleaseRequest:
    request = auction.release_requests.get(id=request_id)
    if request.answer != Answer.PENDING:
        raise Refused("This request has been answered.")
    return request


def _answer(
    auction: Auction, request: ReleaseRequest, answer: Answer, reason: str, *, by: Person
) -> None:
    request.answer, request.answer_reason = answer, reason
    request.save()
    save_auction(auction, known_to=[request.firm_id])
    details = {"title": request.firm_id, "reason": reason, "ground": request.ground}
    audit.record(auction, f"release.{answer}", by=by, **details)
    verdict = "is lifted" if answer == Answer.ACCEPTED else "stands"
    body = f"Your firm's duty to bid {verdict}. {reason}"
    notify_invitees(auction, f"release.{answer}", "Answer on release", body, to=[request.firm_id])
