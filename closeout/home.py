"""The first page: what this person must do next, gathered from every app."""

from django.http import HttpResponse
from django.shortcuts import render

import auctions.queries.todo
import committees.queries
import defaultfund.queries.todo
import participants.queries.todo
import porting.queries.todo
import records.queries
import unsold.queries.todo
from core.web import live_parts
from core.web.pages import Request
from porting.queries.progress import under_way
from records.approvals import api_needs_approval

SOURCES = [
    records.queries.todo,
    porting.queries.todo.todo,
    auctions.queries.todo.todo,
    participants.queries.todo.todo,
    defaultfund.queries.todo.todo,
    unsold.queries.todo.todo,
    committees.queries.todo,
]


def home(request: Request) -> HttpResponse:
    # No bid or visit changes what waits for staff.
    is_wanted = "todo" in live_parts.of(request).parts
    todo = [item for source in SOURCES for item in source(request.user)] if is_wanted else []
    api_takes_one_operator = request.user.is_staff and not api_needs_approval()
    context: dict[str, object] = {"todo": todo, "api_takes_one_operator": api_takes_one_operator}
    if "porting" in live_parts.of(request).parts:
        context["porting"] = under_way(request.user)
    return render(request, "home.html", context)
