"""The page on which a firm reads and sets which of its bids need a second person."""

from functools import partial
from typing import Any

from django.contrib import messages
from django.http import Http404, HttpResponse

from auctions.forms.release_rule import ReleaseRuleForm
from auctions.models import ReleaseRule
from auctions.operations.release_rule import Setting, require_manager, set_release_rule
from auctions.queries.held_bids import rule_of
from core.web.pages import Request, form_page


def page(request: Request) -> HttpResponse:
    viewer = request.user
    if viewer.firm_id is None:
        raise Http404
    if request.method == "POST":
        require_manager(viewer)
    rule = rule_of(viewer.firm_id)
    proposed = Setting.proposed_in(rule)

    def act(data: dict[str, Any]) -> str:
        changed = set_release_rule(data["setting"], by=viewer)
        waits = "Nothing changes until a second manager agrees."
        messages.success(request, waits if changed.proposal else f"{changed}.")
        return "release_rule"

    return form_page(
        request,
        partial(ReleaseRuleForm, firm_id=viewer.firm_id, shown=proposed or Setting.of(rule)),
        act,
        template="auctions/bidder/release_rule.html",
        rule=rule or ReleaseRule(),
        exempt=rule.exempt_tokens.select_related("person") if rule else [],
        may_set=viewer.manages(),
    )
