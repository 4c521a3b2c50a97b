"""Pages that end in a proposal, for a second operator to approve."""

from collections.abc import Callable
from typing import Any

from django import forms
from django.http import HttpResponse

from core.web.pages import HasPage, Request, button_press, form_page
from records import approvals


def proposal_form(
    request: Request,
    make_form: Callable[..., forms.BaseForm],
    action: Callable[[dict[str, Any]], approvals.Action],
    **context: Any,
) -> HttpResponse:
    return form_page(
        request, make_form, lambda data: approvals.propose(action(data), by=request.user), **context
    )


def proposal_button(
    request: Request, action: Callable[[], approvals.Action], *, back: HasPage
) -> HttpResponse:
    return button_press(request, lambda: approvals.propose(action(), by=request.user), back=back)
