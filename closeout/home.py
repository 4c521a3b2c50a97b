"""The first page: what this person must do next, gathered from every app."""

from functools import partial

from django.http import HttpResponse

import auctions.queries.todo
import committees.queries
import defaultfund.queries.todo
import participants.queries.todo
import porting.queries.todo
import records.queries
import unsold.queries.todo
from closeout import member_home
from closeout.control_room.views import control_room
from core.web.pages import Request, Todo

STAFF_SOURCES = [
    records.queries.todo,
    porting.queries.todo.todo,
    auctions.queries.todo.todo,
    participants.queries.todo.todo,
    defaultfund.queries.todo.todo,
    unsold.queries.todo.todo,
    committees.queries.todo,
]


def home(request: Request) -> HttpResponse:
    if request.user.is_staff:
        return control_room(request, todo=partial(_todo, request))
    return member_home.page(request)


def _todo(request: Request) -> list[Todo]:
    return [item for source in STAFF_SOURCES for item in source(request.user)]
