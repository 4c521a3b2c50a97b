"""Setting which of a firm's bids need a second person.

One manager can tighten the rule. Loosening it takes a second, if the firm has one, since otherwise
a manager could lift the rule for their own bid.
"""

from decimal import Decimal
from typing import Self
from uuid import UUID

import msgspec
from django.core.exceptions import PermissionDenied
from django.db import transaction
from django.db.models import QuerySet
from django.urls import reverse

from auctions.models import ReleaseRule
from core.refusals import Refused
from participants.models import Level, Notice, Person, Token
from participants.models.people import BIDDING_LEVELS
from participants.operations.notices import notify
from records import audit


class Setting(msgspec.Struct, frozen=True):
    is_on: bool = False
    threshold: Decimal | None = None
    exempt_tokens: frozenset[UUID] = frozenset()

    @classmethod
    def of(cls, rule: ReleaseRule | None) -> Self:
        if rule is None:
            return cls()
        tokens = frozenset(rule.exempt_tokens.values_list("id", flat=True))
        return cls(rule.is_on, rule.threshold, tokens)

    @classmethod
    def proposed_in(cls, rule: ReleaseRule | None) -> Self | None:
        return msgspec.convert(rule.proposal, cls) if rule and rule.proposal else None

    def is_looser_than(self, other: "Setting") -> bool:
        if not (self.is_on and other.is_on):
            return other.is_on
        is_higher = (self.threshold or 0) > (other.threshold or 0)
        return is_higher or not self.exempt_tokens <= other.exempt_tokens


def require_manager(person: Person) -> str:
    """The id of the firm whose rule this person may set."""
    if person.firm_id is None or person.is_service or not person.manages():
        raise PermissionDenied("Only a manager of the whole firm can set who releases its bids.")
    return person.firm_id


def tokens_at(firm_id: str) -> QuerySet[Token]:
    return Token.objects.filter(person__firm=firm_id).select_related("person")


@transaction.atomic
def set_release_rule(setting: Setting, *, by: Person) -> ReleaseRule:
    """Set the firm's rule. A looser one takes effect once a second manager sets it too."""
    firm_id = require_manager(by)
    setting = _checked(setting, firm_id)
    rule, _ = ReleaseRule.objects.select_for_update().get_or_create(firm_id=firm_id)
    current, proposed = Setting.of(rule), Setting.proposed_in(rule)
    if setting == current and proposed is None:
        return rule
    managers = _people(firm_id).filter(roles__level=Level.MANAGER, roles__group=None)
    is_seconded = setting == proposed and rule.proposed_by_id != by.id
    if setting.is_looser_than(current) and managers.exclude(id=by.id).exists() and not is_seconded:
        rule.proposal, rule.proposed_by = msgspec.to_builtins(setting), by
        action, body = "proposed", f"{by} asks to loosen it. A second manager must agree."
    else:
        rule.is_on, rule.threshold = setting.is_on, setting.threshold
        rule.proposal = rule.proposed_by = None
        rule.exempt_tokens.set(setting.exempt_tokens)  # type: ignore[arg-type]
        action, body = "set", f"{by} has set it."
    rule.save()
    # Staff read audit rows and notices, and a threshold says something about a firm's prices.
    audit.record(rule.firm, f"release_rule.{action}", by=by)
    notice = Notice(
        firm_id=firm_id,
        about=rule.firm.chain,
        kind=f"release_rule.{action}",
        subject="Your firm's rule on the release of bids",
        body=body,
        url=reverse("release_rule"),
    )
    notify([notice])
    return rule


def _checked(setting: Setting, firm_id: str) -> Setting:
    if not setting.is_on:
        return Setting()
    if _people(firm_id).filter(roles__level__in=BIDDING_LEVELS).distinct().count() < 2:
        raise Refused("Only one of your firm's people may bid, so nobody could release their bids.")
    if tokens_at(firm_id).filter(id__in=setting.exempt_tokens).count() < len(setting.exempt_tokens):
        raise Refused("One of these is not a token of your firm.", field="exempt_tokens")
    return setting


def _people(firm_id: str) -> QuerySet[Person]:
    return Person.objects.filter(firm=firm_id, is_active=True, is_service=False)
