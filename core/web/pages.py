"""Helpers that all page views share: guards, forms, buttons and paging."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime
from functools import wraps
from typing import Any, Concatenate, ParamSpec, Protocol

from django import forms
from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.core.paginator import Page, Paginator
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render

from core.refusals import Refused
from core.users import User
from core.web import held_files
from sheets.faults import SheetError

ROWS_PER_PAGE = 100
P = ParamSpec("P")


class Request(HttpRequest):
    """A request that got past the sign-in."""

    user: User


class HasPage(Protocol):
    def get_absolute_url(self) -> str: ...


View = Callable[Concatenate[Request, P], HttpResponse]


@dataclass(frozen=True, kw_only=True)
class Todo:
    """A line on the home page: something that waits for this person."""

    text: str
    url: str
    button: str = "Open"
    due: datetime | None = None


def require_staff(person: User) -> None:
    if not person.is_staff:
        raise Http404


def require_operator(person: User) -> None:
    require_staff(person)
    if not person.is_operator:
        raise PermissionDenied("An auditor can read, but not act.")


def _guard(require: Callable[[User], None], view: View[P]) -> View[P]:
    @wraps(view)
    def guarded(request: Request, /, *args: P.args, **kwargs: P.kwargs) -> HttpResponse:
        require(request.user)
        return view(request, *args, **kwargs)

    return guarded


def staff_only(view: View[P]) -> View[P]:
    return _guard(require_staff, view)


def operators_only(view: View[P]) -> View[P]:
    return _guard(require_operator, view)


def form_page(
    request: HttpRequest,
    make_form: Callable[..., forms.BaseForm],
    act: Callable[[dict[str, Any]], HasPage | str],
    *,
    done: str = "",
    template: str = "core/form.html",
    **context: Any,
) -> HttpResponse:
    """Show a form, pass what it cleaned to `act`, and go to the page that `act` returns.

    A refusal comes back on the form, with its values and files. The default template takes `title`
    and `button`, and optionally `intro` and `back` (something with a page).
    """
    if request.method != "POST":
        return render(request, template, {"form": make_form(), **context})
    form = make_form(request.POST, held_files.files_of(request))
    if form.is_valid():
        try:
            destination = act(form.cleaned_data)
        except Refused as refusal:
            form.add_error(refusal.field if refusal.field in form.fields else None, refusal.message)
        except SheetError as error:
            for fault in error.faults:
                form.add_error("file" if "file" in form.fields else None, str(fault))
        else:
            held_files.release(request, form)
            if done:
                messages.success(request, done)
            return redirect(destination)
    held_files.keep(request, form)
    return render(request, template, {"form": form, **context})


def button_press(
    request: HttpRequest, act: Callable[[], HasPage | str], *, back: HasPage | str, done: str = ""
) -> HttpResponse:
    """Act on a form that has only a button. A refusal shows on the page that it came from."""
    if request.method != "POST":
        return redirect(back)
    try:
        destination = act()
    except Refused as refusal:
        messages.error(request, refusal.message)
        return redirect(back)
    if done:
        messages.success(request, done)
    return redirect(destination)


def page_of(request: HttpRequest, rows: Any) -> Page[Any]:
    """The rows that `?page=` asks for; `core/pager.html` draws the links."""
    return Paginator(rows, ROWS_PER_PAGE).get_page(request.GET.get("page"))
