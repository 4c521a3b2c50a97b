from collections.abc import Collection, Sequence
from datetime import datetime
from uuid import UUID

import msgspec
from django.db import transaction
from django.template.defaultfilters import pluralize
from django.utils import timezone

from auctions.models import Auction, Case, Event, State, TermsVersion
from auctions.operations import describing, drafting
from auctions.operations.attachments import check_attachments
from auctions.operations.cases import require_open
from auctions.operations.inviting import check_invitees
from auctions.operations.keys import current_signer
from auctions.operations.locking import lock, open_if_due, save_auction
from auctions.operations.notifications import notify_invitees
from auctions.queries.duties import duties_in, invited_to
from auctions.terms import Terms
from core import house
from core.refusals import Refused
from core.render import formatting
from participants.models import Person
from records import approvals, audit
from records.approvals import Action
from records.models import Approval
from records.proposals import Exhibit, Proposal, Time


class Publish(Action, frozen=True):
    name = "auction.publish"

    auction_id: UUID

    def describe(self) -> Proposal:
        auction = lock(self.auction_id)
        auction.require(Event.PUBLISH)
        require_open(Case.objects.get(id=auction.case_id))  # as it is now that the lock is held
        if auction.portfolio is None:
            raise Refused(f"“{auction.name}” has no portfolio yet. Upload one first.")
        if auction.expires_at <= timezone.now():
            raise Refused(f"Bidding in “{auction.name}” would be over already. Edit its times.")
        attachments = list(auction.attachments.all())
        check_attachments(auction, attachments)
        duties, invited = duties_in(auction), invited_to(auction)
        try:
            check_invitees(auction, duties, invited)
        except Refused as refusal:
            raise Refused(f"{refusal.message} Change who is invited.") from None
        return describing.proposal(
            auction,
            "Publish",
            effect="Approving sends the invitations, and binds those with a duty to bid.",
            facts=[
                ("Case", str(auction.case)),
                ("Kind and group", f"{auction.get_kind_display()}, {auction.group}"),
                *Terms.of(auction).facts(auction.kind, for_staff=True).items(),
            ],
            exhibits=[
                describing.invitees("Invitees", duties, invited),
                describing.preview(auction.portfolio),
            ],
            links=[
                describing.portfolio_link(auction),
                *describing.attachment_links(auction, attachments),
            ],
            digest=audit.digest([auction.portfolio_id, auction.shown_id]),
        )

    def run(self, *, by: Person) -> None:
        auction = lock(self.auction_id)
        current_signer()  # A new key updates all of staff's pages. That is better done before bids.
        auction.state = State.PUBLISHED
        record_version(auction, "auction.published", by=by)
        opens, ends = formatting.moment(auction.commences_at), formatting.moment(auction.expires_at)
        body = f"Your firm is invited to bid from {opens} until {ends}."
        notify_invitees(auction, "auction.published", "Invitation to bid", body)
        open_if_due(auction, timezone.now())


class PublishTogether(Action, frozen=True):
    """Several drafts under one approval, as when each of many bonds has its own auction."""

    name = "auction.publish_together"

    case_id: UUID
    auction_ids: list[UUID]

    def describe(self) -> Proposal:
        case = Case.objects.get(id=self.case_id)
        # In the order of their ids, as everything that locks several auctions must.
        proposals = [Publish(auction_id=each).describe() for each in sorted(self.auction_ids)]
        auctions = case.auctions.filter(id__in=self.auction_ids)
        overview = Exhibit(
            title="Auctions",
            columns=[
                "Auction",
                "Currency",
                f"Rate to {house.currency()}",
                "Units",
                "Opens",
                "Ends",
            ],
            rows=[
                [
                    *(a.name, a.currency, formatting.number(a.fx), formatting.number(a.units)),
                    *(Time(a.commences_at), Time(a.expires_at)),
                ]
                for a in auctions
            ],
            figures=[2, 3],
        )
        return Proposal(
            chain=case.chain,
            title=case.marked(f"Publish {len(proposals)} auction{pluralize(len(proposals))}"),
            effect="Approving sends all their invitations, and binds those with a duty to bid.",
            url=case.get_absolute_url(),
            exhibits=[
                overview,
                *(
                    msgspec.structs.replace(exhibit, title=f"{one.title}: {exhibit.title}")
                    for one in proposals
                    for exhibit in one.exhibits
                ),
            ],
            digest=audit.digest(proposals),
        )

    def run(self, *, by: Person) -> None:
        for auction_id in sorted(self.auction_ids):
            Publish(auction_id=auction_id).run(by=by)


def drafts_of(action: Publish | PublishTogether) -> list[Auction]:
    ids = [action.auction_id] if isinstance(action, Publish) else action.auction_ids
    return list(Auction.objects.filter(id__in=ids).select_related("group"))


@transaction.atomic
def propose_together(
    *,
    case: Case,
    auctions: Sequence[Auction],
    commences_at: datetime,
    expires_at: datetime,
    by: Person,
) -> Approval:
    """Give drafts the same times, and ask for one approval to publish them all."""
    ids = sorted(auction.id for auction in auctions)
    times = {"commences_at": commences_at, "expires_at": expires_at}
    for auction_id in ids:
        drafting.edit(auction_id=auction_id, changes=times, by=by)
    return approvals.propose(PublishTogether(case_id=case.id, auction_ids=ids), by=by)


def record_version(
    auction: Auction,
    action: str,
    *,
    by: Person,
    reason: str = "",
    prejudiced: Collection[str] = (),
    **details: object,
) -> None:
    """Save the auction, and keep its terms as they now stand under their version's number."""
    assert auction.shown is not None
    save_auction(auction)
    version = TermsVersion.objects.create(
        auction=auction,
        number=auction.version,
        terms=msgspec.to_builtins(Terms.of(auction)),
        shown=auction.shown,
        duties=duties_in(auction),
        reason=reason,
        prejudiced=sorted(prejudiced),
        revocable_until=auction.expires_at if prejudiced else None,
    )
    if attachments := list(auction.attachments.all()):
        version.attachments.set(attachments)
        details["attachments"] = [each.id for each in attachments]
    audit.record(
        auction,
        action,
        by=by,
        reason=reason,
        version=version.number,
        digest=version.digest,
        **details,
    )
