"""The losses, collateral and shares of the accounts that are liquidated."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from decimal import Decimal
from typing import NamedTuple
from uuid import UUID

from auctions.models import Case
from core.render.formatting import number
from participants.models import Person
from porting.details import AccountDetails, Client
from porting.models import AccountKind, CaseAccount, LiquidationFigures, Stage
from porting.operations import copying
from porting.operations.locking import lock_accounts, lock_period_if_any
from porting.queries import liquidation
from porting.wording import counted
from records import audit
from rulebook.case import ZERO, AccountFigures

Figures = Mapping[str, Mapping[str, AccountFigures]]
"""By account and group. An account with no groups has its figures taken out."""


class FigureFault(NamedTuple):
    code: str
    group_id: str | None
    message: str


def locked_figures(case: Case) -> Figures:
    lock_accounts()
    lock_period_if_any(case.id)
    return {account.id: account.groups for account in liquidation.rulebook_accounts(case)}


def changed(before: Figures, wanted: Figures) -> Figures:
    return {code: new for code, new in sorted(wanted.items()) if new != before.get(code, {})}


def faults(case: Case, before: Figures, wanted: Figures) -> Iterator[FigureFault]:
    relevant = set(case.groups.values_list("group", flat=True))
    ported = case.client_accounts.filter(stage=Stage.PORTED).exclude(kind=AccountKind.ISA_DIRECT)
    for code in ported.filter(code__in=wanted).values_list("code", flat=True):
        yield FigureFault(code, None, f"{code} has ported, so it counts for nothing. Leave it out.")
    shares: dict[str, Decimal] = defaultdict(Decimal)
    for groups in {**before, **wanted}.values():
        for group_id, figures in groups.items():
            shares[group_id] += figures.share
    for code, groups in wanted.items():
        for group_id, figures in groups.items():
            if group_id not in relevant:
                message = f"The case has no group {group_id}. Add it to the case's figures first."
                yield FigureFault(code, group_id, message)
            elif figures.share and (total := shares.pop(group_id, 0)) > 1:
                message = (
                    f"The accounts' shares in {group_id} would add up to {number(total)}. "
                    "They may come to 1 at most."
                )
                yield FigureFault(code, group_id, message)


def unknown(case: Case, wanted: Figures) -> list[str]:
    """Those neither in the case nor on the register. Their clients count as undisclosed."""
    known = {*_by_code(case), *(each.code for each in copying.not_yet_copied(case))}
    return sorted(wanted.keys() - known)


def store(case: Case, wanted: Figures, *, reason: str, by: Person) -> None:
    """Save the figures. The caller has locked and checked them."""
    undisclosed = [
        AccountDetails(code=code, kind=AccountKind.OMNIBUS, clients=(Client(margin=ZERO),))
        for code in unknown(case, wanted)
    ]
    added = copying.add_accounts(case, [*copying.not_yet_copied(case), *undisclosed], by=by)
    period = lock_period_if_any(case.id)
    if period and period.ended_at:
        CaseAccount.objects.filter(id__in=[each.id for each in added]).update(is_lost=True)
    ids = _by_code(case)
    LiquidationFigures.objects.filter(account__in=[ids[code] for code in wanted]).delete()
    LiquidationFigures.objects.bulk_create(
        (
            LiquidationFigures(
                account_id=ids[code],
                group_id=group_id,
                loss=figures.loss,
                collateral=figures.collateral,
                share=figures.share,
            )
            for code, groups in wanted.items()
            for group_id, figures in groups.items()
        ),
        batch_size=2000,
    )
    title = counted(len(wanted))
    audit.record(case, "accounts.figures_set", by=by, title=title, reason=reason, figures=wanted)


def _by_code(case: Case) -> dict[str, UUID]:
    accounts = case.client_accounts.exclude(kind=AccountKind.ISA_DIRECT)
    return dict(accounts.values_list("code", "id"))
