"""What an approver should know beside a proposal, worked out each time it is shown.

A proposal states what will be done, and lapses if that changes. A briefing states the
circumstances, such as who has yet to bid, and may change freely. Any app can add to the briefing
on any action, so a higher app can speak of a lower one's.
"""

from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import msgspec

from records import audit
from records.approvals import ACTIONS, Action
from records.models import Approval
from records.proposals import Cell, Exhibit


class Briefing(msgspec.Struct, frozen=True, kw_only=True):
    doubts: Sequence[str] = ()  # on the page, the approver must confirm having checked these
    warnings: Sequence[str] = ()
    facts: Sequence[tuple[str, Cell]] = ()
    exhibits: Sequence[Exhibit] = ()

    @property
    def doubts_digest(self) -> str:
        """The value of the approver's tick, so that it covers only the doubts that were shown."""
        return audit.digest(self.doubts) if self.doubts else ""


Source = TypeVar("Source", bound=Callable[[Any], Briefing])

_SOURCES: dict[str, list[Callable[[Any], Briefing]]] = defaultdict(list)


def briefs_on(*actions: type[Action]) -> Callable[[Source], Source]:
    """Register a function from one of these actions to a briefing. It must only read."""

    def register(source: Source) -> Source:
        for action in actions:
            _SOURCES[action.name].append(source)
        return source

    return register


def briefing_for(approval: Approval) -> Briefing:
    """It is empty once the proposal is decided."""
    sources = _SOURCES[approval.action]
    if approval.state != Approval.State.PENDING or not sources:
        return Briefing()
    action = msgspec.convert(approval.arguments, ACTIONS[approval.action])
    parts = [source(action) for source in sources]
    return Briefing(
        doubts=[each for part in parts for each in part.doubts],
        warnings=[each for part in parts for each in part.warnings],
        facts=[each for part in parts for each in part.facts],
        exhibits=[each for part in parts for each in part.exhibits],
    )
