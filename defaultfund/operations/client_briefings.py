"""What approvers should know where porting and the realisation bear on each other."""

from auctions.models import Auction, Case
from core.render.formatting import money
from defaultfund.models import ClientStatement
from defaultfund.operations.realisation import Realise
from porting.models import LiquidationFigures
from porting.operations.transfers import ConfirmTransfers
from porting.queries import liquidation
from porting.wording import counted
from records.briefings import Briefing, briefs_on


@briefs_on(Realise)
def on_realising(action: Realise) -> Briefing:
    if (case := Case.objects.filter(id=action.case_id).first()) is None:
        return Briefing()
    unported, doubts, warnings = liquidation.unported(case), [], []
    if count := unported.filter(~liquidation.has_figures()).count():
        warnings.append(f"This leaves out {counted(count, 'client account')} with no figures yet.")
    unfinished = case.auctions.filter(state__in=Auction.UNDECIDED).values("group")
    sharing = LiquidationFigures.objects.filter(account__in=unported, share__gt=0)
    if sharing.filter(group__in=unfinished).exists():
        doubts.append(
            "Client accounts share in auctions that are not accepted yet. Their surpluses become "
            "payable now, and a later price may lower them."
        )
    return Briefing(doubts=doubts, warnings=warnings)


@briefs_on(ConfirmTransfers)
def on_transferring(action: ConfirmTransfers) -> Briefing:
    issued = ClientStatement.objects.filter(
        account__request__in=action.request_ids, replaced_by=None
    )
    return Briefing(
        doubts=[
            f"{each.account.title} was realised as liquidated, with {money(each.amount)} to return "
            f"to {each.payee}. Check that its positions are unsold, and realise again."
            for each in issued.exclude(figures=[]).select_related("account", "payee")
        ]
    )
