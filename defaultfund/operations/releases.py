"""Giving money back: an excess on request, or a leaver's whole contribution."""

from decimal import Decimal
from uuid import UUID

from django.core.exceptions import PermissionDenied
from django.db import transaction
from django.urls import reverse

from core import live
from core.refusals import Refused
from core.render.formatting import money
from defaultfund.models import Contribution, Movement, ReleaseRequest
from defaultfund.operations.ledger import BOOKS, lock_books, post
from defaultfund.postings import from_outside, paid_in
from defaultfund.queries import ledger
from defaultfund.queries.releases import releasable, waiting
from participants.models import Level, Notice, Person
from participants.operations.notices import notify
from records import audit
from records.approvals import Action
from records.proposals import Proposal

State = ReleaseRequest.State


def may_request(person: Person, contribution: Contribution) -> bool:
    """A contribution serves all groups, so only a manager for all of them speaks for it."""
    manages = person.roles.filter(group=None, level=Level.MANAGER)
    return person.firm_id == contribution.member_id and manages.exists()


def require_requester(person: Person, contribution: Contribution) -> None:
    if not may_request(person, contribution):
        raise PermissionDenied("Only a manager of the firm that provides it can ask for a release.")


@transaction.atomic
def request_release(*, contribution: Contribution, amount: Decimal, by: Person) -> ReleaseRequest:
    require_requester(by, contribution)
    _require_free(contribution, amount)
    if waiting(contribution):
        raise Refused("An earlier request for this contribution is still waiting.")
    request = ReleaseRequest.objects.create(contribution=contribution, amount=amount)
    audit.record(BOOKS, "release.requested", by=by, title=contribution.id, amount=amount)
    live.hint(*live.firm_topics([contribution.member_id]))
    return request


@transaction.atomic
def decline_release(*, request_id: UUID, reason: str, by: Person) -> None:
    lock_books()
    request = _unanswered(request_id)
    request.state, request.reason = State.DECLINED, reason
    request.save()
    audit.record(BOOKS, "release.declined", by=by, title=request.contribution_id, reason=reason)
    _notify_provider(
        request.contribution, f"The request for {money(request.amount)} was declined: {reason}"
    )


class Release(Action, frozen=True, kw_only=True):
    """It answers the contribution's waiting request, if that is for the same amount."""

    name = "fund.release"

    contribution_id: str
    amount: Decimal

    def describe(self) -> Proposal:
        contribution = Contribution.objects.get(id=self.contribution_id)
        reason = _require_free(contribution, self.amount)
        balance = ledger.held()[paid_in(contribution.id)]
        return Proposal(
            chain=BOOKS.chain,
            title=f"Release money from the contribution {contribution}",
            effect=f"Approving pays this amount out to {contribution.member}.",
            url=contribution.get_absolute_url(),
            facts=[
                ("Asked for by", str(contribution.member) if self._request() else "Staff"),
                ("Balance", money(balance)),
                ("Released", money(self.amount)),
                ("Balance afterwards", money(balance - self.amount)),
                ("Rule", reason),
            ],
        )

    def run(self, *, by: Person) -> None:
        if request := self._request():
            request.state = State.RELEASED
            request.save()
        post(Movement.RELEASE, from_outside({paid_in(self.contribution_id): -self.amount}), by=by)
        contribution = Contribution.objects.get(id=self.contribution_id)
        _notify_provider(contribution, f"Your firm receives {money(self.amount)}.")

    def _request(self) -> ReleaseRequest | None:
        return ReleaseRequest.objects.filter(
            contribution=self.contribution_id, amount=self.amount, state=State.PENDING
        ).first()


def _require_free(contribution: Contribution, amount: Decimal) -> str:
    lock_books()
    if amount <= 0:
        raise Refused("A release is above 0.", field="amount")
    free = releasable(contribution)
    if amount > free.amount:
        raise Refused(
            f"At most {money(free.amount)} can be released. {free.reason}", field="amount"
        )
    return free.reason


def _unanswered(request_id: UUID) -> ReleaseRequest:
    request = ReleaseRequest.objects.get(id=request_id)
    if request.state != State.PENDING:
        raise Refused(f"This request is no longer waiting: it was {request.state}.")
    return request


def _notify_provider(contribution: Contribution, body: str) -> None:
    notice = Notice(
        firm_id=contribution.member_id,
        about=BOOKS.chain,
        kind="fund.release",
        subject=f"Release from the contribution {contribution}",
        body=body,
        url=reverse("fund_releases"),
    )
    notify([notice])
