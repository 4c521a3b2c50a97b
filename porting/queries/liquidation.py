"""The accounts that were not ported, in the rulebook's terms."""

from collections import defaultdict
from decimal import Decimal

from django.db.models import Exists, OuterRef, QuerySet

from auctions.models import Case
from porting.models import AccountKind, CaseAccount, LiquidationFigures, PortingPeriod, Stage
from rulebook import case as rules


def unported(case: Case) -> QuerySet[CaseAccount]:
    """A ported account counts for nothing, and an ISA Direct member's money is its own."""
    found = CaseAccount.objects.filter(case=case)
    return found.exclude(stage=Stage.PORTED).exclude(kind=AccountKind.ISA_DIRECT)


def has_figures() -> Exists:
    return Exists(LiquidationFigures.objects.filter(account=OuterRef("pk")))


def rulebook_accounts(case: Case) -> tuple[rules.Account, ...]:
    groups: dict[str, dict[str, rules.AccountFigures]] = defaultdict(dict)
    rows = LiquidationFigures.objects.filter(account__in=unported(case)).values_list(
        "account__code", "group", "loss", "collateral", "share"
    )
    for code, group_id, loss, collateral, share in sorted(rows):
        groups[code][group_id] = rules.AccountFigures(
            loss=loss, collateral=collateral, share=Decimal(f"{share.normalize():f}")
        )
    return tuple(rules.Account(id=code, groups=figures) for code, figures in groups.items())


def may_still_port(case: Case) -> bool:
    """Whether an account with figures could yet leave the liquidation."""
    is_open = PortingPeriod.objects.filter(case=case, ended_at=None).exists()
    return is_open and unported(case).filter(has_figures(), is_lost=False).exists()
