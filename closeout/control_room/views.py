"""The page is a fixed set of live parts, so that it follows a default from its opening to its end.

Bids change only `overview` and `calls`. All but `todo` look the same to every operator, and so are
rendered once for each revision, however many people watch.
"""

from collections.abc import Callable
from functools import cached_property, partial
from typing import Any

from django.http import HttpResponse
from django.shortcuts import render
from django.template.loader import render_to_string
from django.utils import timezone

from auctions.models import Auction, Case, State
from auctions.queries import access, calls, turnout
from closeout.control_room.position import Position, capped_period_days, position
from closeout.control_room.readiness import Readiness
from core.web import live_parts
from core.web.pages import Request, Todo
from porting.queries import progress as porting_progress
from records.approvals import api_needs_approval
from records.queries import history

MAIN_PARTS = ("heading", "figures", "fund", "latest")
ACTIVITY_PARTS = ("overview", "calls")
READINESS = "none"
FIRST_CALLS = 5
LATEST_EVENTS = 6


def control_room(request: Request, todo: Callable[[], list[Todo]]) -> HttpResponse:
    live, room = live_parts.of(request), ControlRoom(request)
    viewing = [request.user.is_operator, request.GET.urlencode()]
    main_revision = live.revision.partition(".")[0]
    parts = {}
    for names, revision in ((MAIN_PARTS, main_revision), (ACTIVITY_PARTS, live.revision)):
        for name in names:
            if name in live.parts:
                draw = partial(room.render, name)
                key = ["control room", name, revision, *viewing]
                parts[name] = live_parts.shared(key, draw) if live.is_update else draw()
    context: dict[str, Any] = {"parts": parts, "is_count_live": True}
    if "todo" in live.parts:
        context |= {"todo": todo(), "api_takes_one_operator": not api_needs_approval()}
    return render(request, "control_room/page.html", context)


class ControlRoom:
    """The first page's context. Each figure is read when a template first asks for it."""

    def __init__(self, request: Request) -> None:
        self.request, self.viewer = request, request.user

    def render(self, part: str) -> str:
        context = {"room": self, "case": self.case}
        return render_to_string(f"control_room/{part}.html", context, self.request)

    @cached_property
    def cases(self) -> list[Case]:
        """Those under way: real defaults before drills, and the latest first."""
        return list(
            access.cases(self.viewer).filter(closed_on=None).order_by("is_drill", "-opened_at")
        )

    @cached_property
    def _all_auctions(self) -> list[Auction]:
        found = Auction.objects.filter(case__in=self.cases).exclude(state=State.CANCELLED)
        auctions, cases = list(found), {case.id: case for case in self.cases}
        for auction in auctions:
            auction.case = cases[auction.case_id]
        return auctions

    @cached_property
    def case(self) -> Case | None:
        """The one asked for, or else a real default, or else a drill with an auction under way."""
        asked = self.request.GET.get("case")
        if asked == READINESS:
            return None
        if chosen := next((case for case in self.cases if str(case.id) == asked), None):
            return chosen
        busy = {each.case_id for each in self._all_auctions if each.state in Auction.UNDECIDED}
        return next((case for case in self.cases if not case.is_drill or case.id in busy), None)

    @cached_property
    def auctions(self) -> list[Auction]:
        """A drill shows its own. A real default also shows those of every other real default."""
        if self.case is None:
            return []
        if self.case.is_drill:
            return [each for each in self._all_auctions if each.case_id == self.case.id]
        return [each for each in self._all_auctions if not each.case.is_drill]

    @cached_property
    def _turnouts(self) -> list[turnout.Turnout]:
        return turnout.turnouts(self.auctions)

    def lines(self) -> list[turnout.Line]:
        return turnout.lines(self._turnouts)

    def next_deadline(self) -> dict[str, Any] | None:
        if (found := turnout.next_deadline(self.auctions)) is None:
            return None
        at, step, auction = found
        return {"at": at, "step": step, "auction": auction, "has_passed": at < timezone.now()}

    def undecided(self) -> int:
        return sum(
            each.case == self.case and each.state in Auction.UNDECIDED for each in self.auctions
        )

    @cached_property
    def to_call(self) -> list[calls.FirmToCall]:
        return calls.firms_to_call(self.case, self._turnouts) if self.case else []

    def first_calls(self) -> list[calls.FirmToCall]:
        return self.to_call[:FIRST_CALLS]

    @cached_property
    def _position(self) -> Position | str:
        return position(self.case, self.auctions) if self.case else ""

    def position(self) -> Position | None:
        return self._position if isinstance(self._position, Position) else None

    def obstacle(self) -> str:
        return self._position if isinstance(self._position, str) else ""

    def capped_period(self) -> tuple[int, int] | None:
        return capped_period_days(self.case) if self.case else None

    def porting(self) -> list[porting_progress.Progress]:
        found = porting_progress.under_way(self.viewer)
        return [each for each in found if self.case and each.period.case_id == self.case.id]

    def latest(self) -> list[dict[str, Any]]:
        if self.case is None:
            return []
        names = {auction.chain: auction.name for auction in self.auctions}
        rows = history(self.viewer, self.case, *self.auctions)
        rows = rows.exclude(action__in=["bid.received", calls.NOTED])[:LATEST_EVENTS]
        return [{"row": row, "about": names.get(row.chain)} for row in rows]

    @cached_property
    def readiness(self) -> Readiness:
        return Readiness(self.viewer)
