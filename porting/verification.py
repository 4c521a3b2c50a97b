"""`closeout verify`: each election and transfer against its audit row, and against the rules."""

from collections.abc import Iterator

from django.db.models import Count

from participants.wording import SIGNATURES_OF_A_FIRM
from porting.models import CaseAccount, Election, Stage, Transfer
from porting.queries.access import with_people
from records.verification import audited


def check_elections() -> Iterator[str | None]:
    recorded = audited("client.elected", by="election")
    for election in Election.objects.iterator():
        row = recorded.pop(str(election.id), {})
        agrees = election.content.items() <= row.items()
        yield None if agrees else f"Election {election.id} differs from its audit row."
    for missing in recorded:
        yield f"Election {missing} is in the audit trail, but is not stored."


def check_transfers() -> Iterator[str | None]:
    recorded = audited("account.ported", by="transfer") | audited(
        "transfer.reversed", by="transfer"
    )
    transfers = Transfer.objects.select_related("request")
    for transfer in transfers.annotate(signed=Count("request__signatures")).iterator():
        if recorded.pop(str(transfer.id), {}).get("digest") != transfer.digest:
            yield f"{transfer} differs from its audit row."
        elif transfer.signed < SIGNATURES_OF_A_FIRM:
            yield f"{transfer} lacks a signature of the replacement."
        else:
            yield None
    for missing in recorded:
        yield f"Transfer {missing} is in the audit trail, but is not stored."


def check_accounts() -> Iterator[str | None]:
    standing = Transfer.objects.filter(reverses=None, reversal=None)
    moved = dict(standing.values_list("request__account", "request__replacement"))
    for account in with_people(CaseAccount.objects.defer("positions")).iterator(chunk_size=1000):
        name = f"{account.title} in case {account.case_id}"
        named = {each.election and each.election.replacement_id for each in account.clients.all()}
        if (account.stage == Stage.PORTED) != (account.id in moved):
            yield f"{name}: its stage disagrees with its transfers."
        elif account.is_ported and named != {moved[account.id]}:
            yield f"{name}: not all its clients named the member that it ported to."
        else:
            yield None


CHECKS = {
    "elections": check_elections,
    "transfers": check_transfers,
    "defaulters' client accounts": check_accounts,
}
