"""Corrections, and how a stored case file compares with the books."""

from collections.abc import Iterator

from django.db.models import QuerySet

from auctions.models import Case
from auctions.queries.rulebook_inputs import accepted_auctions
from core.refusals import Refused
from defaultfund import postings
from defaultfund.models import Account, Correction, Entry, Movement
from defaultfund.postings import DEDICATED, FURTHER_DEDICATED, SSITG, paid_in
from defaultfund.queries import available_resources, ledger, requirements
from defaultfund.queries.case_file import case_file, decided, delivered_in
from defaultfund.queries.stored import Decided, fund_of, last_realised, real_cases, realisations
from participants.models import Person
from porting.queries import liquidation
from rulebook import case as rules
from rulebook.bidding import awards
from rulebook.case import ZERO
from rulebook.money import amount
from rulebook.slices import at_risk

Outcomes = dict[Case, Decided | None]
"""None where a case's figures give no outcome."""


def corrections(viewer: Person) -> QuerySet[Correction]:
    """A firm sees the corrections of its own records."""
    found = Correction.objects.select_related("case__defaulter")
    return found if viewer.is_staff else found.filter(firms__contains=[viewer.firm_id])


def outcomes() -> Outcomes:
    """What each real default would come to, if it were realised after a correction."""
    found: Outcomes = {}
    for case in real_cases().select_related("defaulter").order_by("defaulted_on", "opened_at"):
        try:
            found[case] = decided(case_file(case, is_corrected=True))
        except Refused:
            found[case] = None
    return found


def postings_differ(before: Decided | None, after: Decided | None) -> bool:
    old, new = (postings.of_outcome(each.outcome) if each else {} for each in (before, after))
    return old != new


def disagreements(case: Case) -> list[str]:
    """What the last realisation's file counts on, and the books no longer bear out.

    Later events, such as a delivery or another auction, add to a file and are no disagreement.
    """
    last = last_realised(case)
    if last is None or case.is_drill:
        return []
    return [
        *_in_the_terms(case, last.file),
        *_in_the_client_accounts(case, last.file),
        *_in_the_fund(case, last.file),
        *_in_the_case_accounts(case, last.file),
    ]


def _in_the_terms(case: Case, file: rules.Case) -> Iterator[str]:
    if (file.edition, file.rules) != (case.edition, case.rules):
        yield "the rules"
    accepted = {auction.id: auction for auction in accepted_auctions(case)}
    for stored in file.auctions:
        now = accepted.get(stored.id)
        if now is None or (now.fx, awards(now)) != (stored.fx, awards(stored)):
            yield f"the auction “{stored.name or stored.id}”"


def _in_the_client_accounts(case: Case, file: rules.Case) -> Iterator[str]:
    """An account that has ported since is a later event."""
    if not file.accounts:
        return
    unported = set(liquidation.unported(case).values_list("code", flat=True))
    now = {account.id: account for account in liquidation.rulebook_accounts(case)}
    for stored in file.accounts:
        if stored.id in unported and now.get(stored.id) != stored:
            yield f"the client account {stored.id}"


def _in_the_fund(case: Case, file: rules.Case) -> Iterator[str]:
    required = requirements.by_group(requirements.day_for(case.defaulted_on))
    since = realisations(case).latest("number").at
    corrected = available_resources.corrections_since(case, since)
    for each in file.contributions:
        if required[each.id] != each.requirement:
            yield f"the requirement of {each.id}"
        paid = max(ZERO, each.paid + corrected.get(paid_in(each.id), ZERO))
        if paid < amount(at_risk(each, defaulted=each.id == file.defaulted)):
            yield f"what {each.id} had paid in"
    # Penalties paid or refunded since are later events too.
    later = ledger.of_case(case, Movement.PENALTY).filter(
        account=Account.DEDICATED, transaction__recorded_at__gt=since
    )
    paid_since = ledger.total(later.filter(transaction__movement=Movement.PENALTY))
    refunds = Entry.objects.filter(
        account=Account.DEDICATED,
        transaction__movement=Movement.REFUND,
        transaction__recorded_at__gt=since,
    )
    no_mistake = {DEDICATED: paid_since - ledger.total(refunds)}
    for holding in (DEDICATED, SSITG, FURTHER_DEDICATED):
        if corrected.get(holding, ZERO) + no_mistake.get(holding, ZERO) < 0:
            yield f"the account “{holding.name}”"


def _in_the_case_accounts(case: Case, file: rules.Case) -> Iterator[str]:
    delivered = delivered_in(case)
    for each in file.contributions:
        if any(sum_ > delivered[each.id].get(group, ZERO) for group, sum_ in each.further.items()):
            yield f"what {each.id} delivered"
    received = ledger.of_case(case, Movement.INDEMNITY, Movement.RECOVERY)
    if file.recovered > ledger.total(received.filter(account=Account.RECOVERY)):
        yield "the recoveries"
    if file.indemnity:
        paid = ledger.total(received.filter(account=Account.INDEMNITY))
        if file.indemnity.amount > paid or file.indemnity.group != fund_of(case).indemnity_group_id:
            yield "the indemnity"
