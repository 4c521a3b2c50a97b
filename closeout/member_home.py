"""The first page of a firm's people: open duties, money, and whatever else waits for them."""

from typing import Any

from django.http import HttpResponse
from django.shortcuts import render

import auctions.queries.todo
import committees.queries
import defaultfund.queries.todo
import participants.queries.todo
import porting.queries.todo
from auctions.queries.agenda import agenda
from core.web import live_parts
from core.web.pages import Request
from defaultfund.queries import own_money

SOURCES = [
    porting.queries.todo.todo,
    auctions.queries.todo.todo,
    participants.queries.todo.todo,
    committees.queries.todo,
]


def page(request: Request) -> HttpResponse:
    viewer, parts = request.user, live_parts.of(request).parts
    context: dict[str, Any] = {"agenda": agenda(viewer)}
    if "money" in parts and viewer.firm_id:
        context["charges"] = own_money.charges(viewer)
        if own_money.may_owe(viewer):
            context["due"] = defaultfund.queries.todo.todo(viewer)
    if "todo" in parts:
        context["todo"] = [item for source in SOURCES for item in source(viewer)]
    return render(request, "member_home.html", context)
