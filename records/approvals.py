"""Four-eyes approval: one operator proposes an action, and another approves exactly that."""

from typing import Any, ClassVar
from uuid import UUID

import msgspec
from django.core.exceptions import PermissionDenied
from django.db import transaction
from django.utils import timezone

from core import live
from core.refusals import Refused
from core.users import User
from core.web.pages import require_operator
from records import audit
from records.models import Approval
from records.proposals import Proposal

ACTIONS: dict[str, type["Action"]] = {}


class Action(msgspec.Struct, frozen=True, kw_only=True):
    """A write that takes two operators. Its fields are its arguments, stored with the proposal.

    A subclass with a `name` registers itself. It belongs in its app's `operations` package, which
    is imported at startup. The name is stored, so it never changes once released.
    """

    name: ClassVar[str]

    def __init_subclass__(cls) -> None:
        if "name" not in vars(cls):
            return
        if cls.name in ACTIONS:
            raise TypeError(f"{ACTIONS[cls.name].__qualname__} is already named {cls.name}.")
        ACTIONS[cls.name] = cls

    def describe(self) -> Proposal:
        """Lock what this touches, refuse if it cannot be done, and say what it would do.

        It runs on proposal and again on approval, and the two results must be equal.
        """
        raise NotImplementedError

    def run(self, *, by: User) -> None:
        """Do it, in the transaction in which `describe` has just passed."""
        raise NotImplementedError


@transaction.atomic
def propose(action: Action, *, by: User) -> Approval:
    require_operator(by)
    proposal = action.describe()
    approval, is_new = Approval.objects.get_or_create(
        action=action.name,
        arguments=_plain(action),
        chain=proposal.chain,
        shown=_plain(proposal),
        state=Approval.State.PENDING,
        proposed_by=by,
    )
    if is_new:
        _record(approval, "approval.requested", by=by)
    return approval


def approve(*, approval_id: UUID, by: User) -> Approval:
    require_operator(by)
    with transaction.atomic():
        approval = _lock_pending(approval_id)
        if approval.proposed_by_id == by.id:
            raise PermissionDenied("You proposed this, so another member of staff must approve it.")
        action = msgspec.convert(approval.arguments, ACTIONS[approval.action])
        if not (obstacle := _obstacle(approval, action)):
            _decide(approval, Approval.State.APPROVED, by=by)
            action.run(by=by)
            _lapse_repeats(approval, by=by)
            return approval
        _decide(approval, Approval.State.LAPSED, by=by, reason=obstacle)
    # Raised after the commit, so that the lapse stays on the record.
    raise Refused(f"This proposal has lapsed. {obstacle}")


@transaction.atomic
def reject(*, approval_id: UUID, reason: str, by: User) -> Approval:
    """Turn a proposal down, or take back one's own."""
    require_operator(by)
    approval = _lock_pending(approval_id)
    _decide(approval, Approval.State.REJECTED, by=by, reason=reason)
    return approval


def _lock_pending(approval_id: UUID) -> Approval:
    approval = Approval.objects.select_for_update().get(id=approval_id)
    if approval.state != Approval.State.PENDING:
        raise Refused(f"This proposal is no longer waiting: it is {approval.state}.")
    return approval


def _obstacle(approval: Approval, action: Action) -> str:
    if not approval.proposed_by.is_operator:
        return "Its proposer is no longer an operator."
    try:
        if _plain(action.describe()) != approval.shown:
            return "What it describes has changed since it was proposed. Propose it again."
    except Refused as refusal:
        return refusal.message
    return ""


def _lapse_repeats(approved: Approval, *, by: User) -> None:
    repeats = Approval.objects.select_for_update(skip_locked=True).filter(
        state=Approval.State.PENDING, action=approved.action, arguments=approved.arguments
    )
    for repeat in repeats:
        _decide(repeat, Approval.State.LAPSED, by=by, reason="A like proposal was approved.")


def _decide(approval: Approval, state: Approval.State, *, by: User, reason: str = "") -> None:
    approval.state, approval.reason = state, reason
    approval.decided_by, approval.decided_at = by, timezone.now()
    approval.save()
    _record(approval, f"approval.{state}", by=by)


def _record(approval: Approval, action: str, *, by: User) -> None:
    audit.record(
        approval,
        action,
        by=by,
        approval=approval.id,
        title=str(approval),
        shown=audit.digest(approval.shown),
        reason=approval.reason,
    )
    live.hint(live.STAFF)


def _plain(value: msgspec.Struct) -> Any:
    return msgspec.json.decode(msgspec.json.encode(value))
