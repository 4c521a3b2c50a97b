"""`closeout verify`: the ledger, the stored outcomes, and each against the other."""

import json
from collections.abc import Iterator

from auctions.models import Case
from core.render.formatting import money
from defaultfund import postings
from defaultfund.models import Account, Entry, Movement, Realisation, Transaction
from defaultfund.models.ledger import OF_A_CASE
from defaultfund.queries import ledger
from defaultfund.queries.assessments import all_demands
from records import audit
from records.verification import audited
from rulebook.casefile import CaseFileError, outcome_json, read_case
from rulebook.outcome import decide


def check_transactions() -> Iterator[str | None]:
    recorded = _digests("ledger.posted", "transaction")
    for booked in Transaction.objects.order_by("recorded_at").iterator():
        legs, digest = ledger.legs(booked.entries.all()), recorded.pop(str(booked.id), None)
        if rest := sum(legs.values()):
            yield f"Ledger transaction {booked.id} is out of balance by {money(rest)}."
        elif postings.digest(booked.heading, legs) != digest:
            yield f"Ledger transaction {booked.id} differs from its audit row."
        else:
            yield None
    for missing in recorded:
        yield f"Ledger transaction {missing} is in the audit trail, but not in the ledger."


def check_accounts() -> Iterator[str | None]:
    held = [ledger.held()]
    for case in Case.objects.filter(is_drill=False):
        entries = Entry.objects.filter(transaction__case=case, account__in=OF_A_CASE)
        held.append(ledger.pots(entries))
    for pot, balance in (item for pots in held for item in pots.items()):
        name = f"{Account(pot.account).label} {pot.contribution_id or ''}".strip()
        yield f"The account “{name}” is overdrawn by {money(-balance)}." if balance < 0 else None


def check_demands() -> Iterator[str | None]:
    for demand in all_demands():
        fits = demand.set_off <= demand.delivered <= demand.amount - demand.withdrawn
        yield None if fits else f"Demand {demand.id} does not agree with what was delivered."


def check_realisations() -> Iterator[str | None]:
    recorded = _digests("fund.realised", "realisation")
    for case in Case.objects.select_related("defaulter"):
        before: postings.Postings = {}
        for stored in case.realisations.iterator(chunk_size=1):
            name = f"{stored} in “{case}”"
            if audit.digest(stored.file) != recorded.pop(str(stored.id), None):
                yield f"{name}: its case file differs from its audit row."
            try:
                outcome = decide(read_case(json.dumps(stored.file).encode()))
            except CaseFileError as error:
                yield f"{name}: its case file cannot be read. {error.faults[0]}"
                continue
            wanted = {} if case.is_drill else postings.of_outcome(outcome)
            if outcome_json(outcome) != stored.outcome:
                yield f"{name}: its case file no longer replays to the stored outcome."
            elif _posted_by(stored) != postings.difference(wanted, before):
                yield f"{name}: the ledger differs from its outcome."
            else:
                yield None
            before = wanted
    for missing in recorded:
        yield f"Realisation {missing} is in the audit trail, but is not stored."
    claimed = Realisation.objects.exclude(transaction=None).values("transaction")
    for stray in Transaction.objects.filter(movement=Movement.REALISATION).exclude(id__in=claimed):
        yield f"Ledger transaction {stray.id} belongs to no stored outcome."


def _posted_by(stored: Realisation) -> postings.Postings:
    return ledger.legs(Entry.objects.filter(transaction=stored.transaction_id))


def _digests(action: str, key: str) -> dict[str, str]:
    return {name: data.get("digest", "") for name, data in audited(action, by=key).items()}


CHECKS = {
    "ledger transactions": check_transactions,
    "accounts": check_accounts,
    "demands": check_demands,
    "stored outcomes": check_realisations,
}
