"""All that a case's porting has stored, for the case pack."""

from typing import Any

from auctions.models import Case
from porting.models import CaseClient, Election, PortingPeriod, PortingRequest, Signature
from porting.queries import access


def documents(case: Case) -> dict[str, Any]:
    """Empty for a case with no client accounts."""
    accounts = case.client_accounts.order_by("code")
    if not accounts.exists():
        return {}
    period = PortingPeriod.objects.filter(case=case).values("opened_at", "ends_at", "ended_at")
    tables = {
        "accounts": accounts.values("id", "code", "kind", "margin", "stage", "is_lost", "request"),
        "clients": CaseClient.objects.filter(account__in=accounts).values(
            "account", "firm", "name", "margin", "election"
        ),
        "elections": Election.objects.filter(account__case=case).values(
            "id", "account", "client", "replacement", "received_at", "paper"
        ),
        "requests": PortingRequest.objects.filter(account__case=case).values(
            "id", "account", "replacement", "state", "made_at", "reason"
        ),
        "signatures": Signature.objects.filter(request__account__case=case).values(
            "request", "name", "at"
        ),
        "transfers": access.transfers(case).values(
            "id", "request", "new_code", "content", "reverses", "at"
        ),
    }
    return {"porting.json": {"period": period.first(), **{k: list(v) for k, v in tables.items()}}}
