"""Pages that end in a proposal, for a second operator to approve.

A routine action runs at once instead. The page then says `done`, and goes to what `run` returned.
"""

from collections.abc import Callable
from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpResponse

from core.web.pages import HasPage, Request, button_press, form_page
from records import approvals
from records.models import Approval


def proposal_form(
    request: Request,
    make_form: Callable[..., forms.BaseForm],
    action: Callable[[dict[str, Any]], approvals.Action],
    *,
    done: str = "",
    **context: Any,
) -> HttpResponse:
    def act(data: dict[str, Any]) -> HasPage | str:
        return _submit(request, action(data), done=done) or context["back"]

    return form_page(request, make_form, act, **context)


def proposal_button(
    request: Request, action: Callable[[], approvals.Action], *, back: HasPage | str, done: str = ""
) -> HttpResponse:
    return button_press(request, lambda: _submit(request, action(), done=done) or back, back=back)


def _submit(request: Request, action: approvals.Action, *, done: str) -> HasPage | None:
    result: HasPage | None = approvals.submit(action, by=request.user)
    if done and not isinstance(result, Approval):
        messages.success(request, done)
    return result
