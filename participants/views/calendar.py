from datetime import date
from functools import partial

from django.http import HttpResponse
from django.shortcuts import render
from django.urls import reverse

from core.web.pages import Request, operators_only
from participants.forms.firms import CalendarDayForm
from participants.models import CalendarDay
from participants.operations import calendar as operations
from records.pages import proposal_button, proposal_form


def calendar_page(request: Request) -> HttpResponse:
    return render(request, "participants/calendar.html", {"days": CalendarDay.objects.all()})


@operators_only
def set_day(request: Request) -> HttpResponse:
    return proposal_form(
        request,
        CalendarDayForm,
        lambda data: operations.SetDay(**data),
        title="Override a day",
        intro=operations.EFFECT,
        button="Ask for approval",
    )


@operators_only
def clear_day(request: Request, day: date) -> HttpResponse:
    return proposal_button(request, partial(operations.ClearDay, day=day), back=reverse("calendar"))
