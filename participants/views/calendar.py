from datetime import date
from typing import Any

from django.http import HttpResponse
from django.shortcuts import render
from django.urls import reverse

from core.web.pages import Request, button_press, form_page, operators_only
from participants.forms.firms import CalendarDayForm
from participants.models import CalendarDay
from participants.operations import calendar as operations


def calendar_page(request: Request) -> HttpResponse:
    return render(request, "participants/calendar.html", {"days": CalendarDay.objects.all()})


@operators_only
def set_day(request: Request) -> HttpResponse:
    def act(data: dict[str, Any]) -> str:
        operations.set_day(by=request.user, **data)
        return reverse("calendar")

    return form_page(
        request,
        CalendarDayForm,
        act,
        title="Override a day",
        intro="Deadlines that have been announced stay as they are.",
        button="Save",
        done="Saved.",
    )


@operators_only
def clear_day(request: Request, day: date) -> HttpResponse:
    def act() -> str:
        operations.clear_day(day=day, by=request.user)
        return reverse("calendar")

    return button_press(
        request, act, back=reverse("calendar"), done="That day follows TARGET again."
    )
