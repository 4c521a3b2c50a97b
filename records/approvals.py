"""Four-eyes approval: one operator proposes an action, and another approves exactly that."""

from typing import Any, ClassVar
from uuid import UUID

import msgspec
from django.core.exceptions import PermissionDenied
from django.db import transaction
from django.urls import reverse
from django.utils import timezone

from core.refusals import Refused
from core.users import User
from core.web.pages import require_operator
from records import audit
from records.models import Approval, HouseSetting
from records.proposals import Proposal

ACTIONS: dict[str, type["Action"]] = {}


class Action(msgspec.Struct, frozen=True, kw_only=True):
    """A write that takes two operators. Its fields are its arguments, stored with the proposal.

    A subclass with a `name` registers itself. It belongs in its app's `operations` package, which
    is imported at startup. The name is stored, so it never changes once released.
    """

    name: ClassVar[str]
    # An earlier release's wording of the `effect`, with which a proposal may still be waiting.
    released_effect: ClassVar[str | None] = None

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

    def run(self, *, by: User) -> object:
        """Do it, in the transaction in which `describe` has just passed."""
        raise NotImplementedError

    def is_routine(self) -> bool:
        """Whether these arguments move nobody's money or rights, so that one operator is enough.

        It is asked after `describe`, under the same locks.
        """
        return False


class SetApiApproval(Action, frozen=True):
    """Turn the second operator on or off for the API routes that were released without one."""

    name = "house.set_api_approval"

    is_on: bool

    def describe(self) -> Proposal:
        if api_needs_approval() == self.is_on:
            raise Refused(f"The second operator is already {self._state} for the API.")
        if self.is_on:
            effect = (
                "Each API call that takes two operators on the pages will answer 202, and wait for "
                "approval. Check first that the clearing house's own programs expect that."
            )
        else:
            effect = (
                "Through the API, one operator alone will be able to open a default, backdate a "
                "requirement or invite a firm's first manager."
            )
        return Proposal(
            chain=audit.HOUSE.chain,
            title=f"Turn the second operator {self._state} for the API",
            effect=effect,
            url=reverse("approvals"),
        )

    def run(self, *, by: User) -> None:
        HouseSetting.objects.update_or_create(
            name=HouseSetting.API_APPROVAL, defaults={"is_on": self.is_on}
        )
        audit.record(
            audit.HOUSE,
            "house.api_approval_set",
            by=by,
            before={"api_approval": not self.is_on},
            after={"api_approval": self.is_on},
        )

    @property
    def _state(self) -> str:
        return "on" if self.is_on else "off"


def api_needs_approval() -> bool:
    return HouseSetting.objects.filter(name=HouseSetting.API_APPROVAL, is_on=True).exists()


@transaction.atomic
def submit(action: Action, *, by: User, alone: bool = False) -> Any:
    """Propose the action and return its `Approval`, or run it now and return what it returns.

    It runs now if it is routine, or if the caller says that one operator may act `alone`.
    """
    require_operator(by)
    proposal = action.describe()
    if alone or action.is_routine():
        return action.run(by=by)
    return _store(action, proposal, by=by)


@transaction.atomic
def propose(action: Action, *, by: User) -> Approval:
    require_operator(by)
    return _store(action, action.describe(), by=by)


def _store(action: Action, proposal: Proposal, *, by: User) -> Approval:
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
        if by.is_service:
            raise PermissionDenied("A service account cannot approve. Ask an operator.")
        if approval.author == by:
            raise PermissionDenied("You proposed this, so another member of staff must approve it.")
        action = msgspec.convert(approval.arguments, ACTIONS[approval.action])
        if not (obstacle := _obstacle(approval, action)):
            _decide(approval, Approval.State.APPROVED, by=by)
            with audit.approved(by=by, proposed_by=approval.proposed_by):
                action.run(by=by)
            _lapse_repeats(approval, by=by)
            return approval
        _decide(approval, Approval.State.LAPSED, by=by, reason=obstacle)
    # Raised after the commit, so that the lapse stays on the record.
    raise Refused(f"This proposal has lapsed. {obstacle}")


@transaction.atomic
def reject(*, approval_id: UUID, reason: str, by: User) -> Approval:
    """Reject a proposal, or withdraw one's own."""
    require_operator(by)
    approval = _lock_pending(approval_id)
    if by.is_service and approval.proposed_by != by:
        raise PermissionDenied("A service account can withdraw only its own proposals.")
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
        described = _plain(action.describe())
        if action.released_effect and approval.shown["effect"] == action.released_effect:
            described["effect"] = action.released_effect
        if described != approval.shown:
            return "What it describes has changed since it was proposed. Propose it again."
    except Refused as refusal:
        return refusal.message
    return ""


def _lapse_repeats(approved: Approval, *, by: User) -> None:
    repeats = Approval.objects.select_for_update(skip_locked=True).filter(
        state=Approval.State.PENDING, action=approved.action, arguments=approved.arguments
    )
    for repeat in repeats:
        _decide(
            repeat, Approval.State.LAPSED, by=by, reason="The same was proposed twice, and is done."
        )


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


def _plain(value: msgspec.Struct) -> Any:
    return msgspec.json.decode(msgspec.json.encode(value))
