"""Notices about porting. A firm gets one for each event, however many accounts it concerns.

None names another client or gives a figure, since all of a firm's people read its notices.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping

from django.urls import reverse
from django.utils import timezone

from core import live
from core.render.formatting import moment
from participants.models import Notice
from participants.operations.notices import mail_operators, notify
from porting.models import CaseAccount, CaseClient, PortingPeriod, Stage
from porting.wording import counted

Addressees = Mapping[str, list[CaseAccount]]
"""By firm, the accounts that it is told about."""


def clients_of(accounts: Collection[CaseAccount], *, unelected: bool = False) -> Addressees:
    by_id = {account.id: account for account in accounts}
    rows = CaseClient.objects.filter(account__in=by_id).exclude(firm=None).order_by()
    if unelected:
        rows = rows.filter(election=None)
    found = defaultdict(list)
    for firm_id, account_id in rows.values_list("firm", "account"):
        found[firm_id].append(by_id[account_id])
    return found


def replacements_of(accounts: Collection[CaseAccount]) -> Addressees:
    found = defaultdict(list)
    for account in accounts:
        if account.request:
            found[account.request.replacement_id].append(account)
    return found


def send(
    period: PortingPeriod,
    event: str,
    headline: str,
    body: str,
    to: Addressees,
    *,
    by_mail: bool = True,
    still_visible: bool = True,
) -> None:
    case = period.case

    def notice(firm_id: str, accounts: list[CaseAccount]) -> Notice:
        is_one = len(accounts) == 1
        about = accounts[0].title if is_one else counted(len(accounts))
        return Notice(
            firm_id=firm_id,
            about=period.chain,
            kind=f"porting.{event}",
            subject=case.marked(f"{headline}: the default of {case.defaulter}"),
            body=f"{about}: {body}",
            url=accounts[0].get_absolute_url() if is_one and still_visible else reverse("porting"),
        )

    if to:
        notify((notice(*each) for each in to.items()), by_mail=by_mail)
    live.hint(live.STAFF)


@timezone.override(None)  # the clearing house's zone, not that of whoever caused the notice
def deadline(period: PortingPeriod) -> str:
    return f"The Porting Period ends on {moment(period.ends_at)}."


def ask_clients(period: PortingPeriod, to: Addressees) -> None:
    body = (
        f"{period.case.defaulter} is in default. Name the member that is to take its place, or "
        f"elect to close out. That member must accept, and the clearing house confirm, before the "
        f"deadline. {deadline(period)}"
    )
    send(period, "opened", "Your election is needed", body, to)


def ask_replacement(period: PortingPeriod, account: CaseAccount) -> None:
    """It is mailed only if the Member has no other request waiting."""
    to = replacements_of([account])
    others = CaseAccount.objects.filter(
        case=period.case_id, stage=Stage.ACCEPTING, request__replacement__in=to
    ).exclude(id=account.id)
    body = (
        f"your firm is named to take it. Two managers accept, or one declines. {deadline(period)}"
    )
    send(period, "requested", "Asked to take an account", body, to, by_mail=not others.exists())


def period_ended(period: PortingPeriod, lost: Collection[CaseAccount]) -> None:
    headline = "The Porting Period has ended"
    isa_direct = [account for account in lost if account.is_isa_direct]
    liquidated = [account for account in lost if not account.is_isa_direct]
    body = "not ported in time, so it joins the liquidation. Any surplus will be returned."
    send(period, "ended", headline, body, clients_of(liquidated))
    body = "no new Clearing Agent was confirmed in time. Call the clearing house."
    send(period, "ended", headline, body, clients_of(isa_direct))
    body = "not ported in time, so your firm does not take it."
    send(period, "ended", headline, body, replacements_of(lost), still_visible=False)
    ported = CaseAccount.objects.filter(case=period.case_id, stage=Stage.PORTED)
    hint_all(list(ported.defer("positions").select_related("request")))
    mail_operators(period.case.marked(headline), url=period.get_absolute_url())


def hint_firms(firm_ids: Iterable[str | None]) -> None:
    """Refresh staff's pages and these firms', where there is nothing to give notice of."""
    live.hint(live.STAFF, *live.firm_topics(filter(None, firm_ids)))


def hint_all(accounts: Collection[CaseAccount]) -> None:
    hint_firms([*clients_of(accounts), *replacements_of(accounts)])
