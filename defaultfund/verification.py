"""`closeout verify`: the ledger, the stored outcomes, and each against the other."""

import json
from collections.abc import Iterator

from django.db.models import Max, Q

from auctions.models import Case
from core.render.formatting import money
from defaultfund import postings
from defaultfund.models import Account, Correction, Entry, Movement, Realisation, Transaction
from defaultfund.models.ledger import OF_A_CASE
from defaultfund.postings import FURTHER_DEDICATED
from defaultfund.queries import ledger
from defaultfund.queries.assessments import all_demands
from defaultfund.queries.corrections import disagreements
from defaultfund.queries.stored import pending_corrections, real_cases
from records import audit
from records.verification import audited
from rulebook.case import ZERO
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
    """Only a correction may leave an account overdrawn."""
    shared = Entry.objects.exclude(account__in=[*OF_A_CASE, Account.OUTSIDE])
    of_cases = Entry.objects.filter(account__in=OF_A_CASE)
    by_case = [
        of_cases.filter(transaction__case=case) for case in Case.objects.filter(is_drill=False)
    ]
    limit = Transaction.objects.aggregate(most=Max("further_dedicated_limit", default=ZERO))["most"]
    is_correction = Q(transaction__corrects__isnull=False) | Q(
        transaction__correction__isnull=False
    )
    for entries in (shared, *by_case):
        taken_back = ledger.holdings(entries.filter(is_correction, amount__lt=0))
        for holding, balance in ledger.holdings(entries).items():
            if holding == FURTHER_DEDICATED:
                balance += limit
            if balance < taken_back.get(holding, ZERO):
                yield f"The account “{holding.name}” is overdrawn by {money(-balance)}."
            else:
                yield None


def check_demands() -> Iterator[str | None]:
    for demand in all_demands():
        fits = 0 <= demand.from_excess <= demand.set_off and 0 <= demand.delivered <= demand.amount
        yield None if fits else f"Demand {demand.id} does not agree with what was delivered."


def check_corrections() -> Iterator[str | None]:
    recorded = audited("correction.made", by="correction")
    for each in Correction.objects.exclude(action=Correction.MIGRATED):
        row = recorded.pop(str(each.id), {})
        keys = ("title", "reason", "subject", "before", "after")
        agrees = all(row.get(key) == getattr(each, key) for key in keys)
        yield None if agrees else f"Correction {each.id} differs from its audit row."
    for missing in recorded:
        yield f"Correction {missing} is in the audit trail, but is not stored."


def check_case_files() -> Iterator[str | None]:
    for case in real_cases().select_related("defaulter"):
        try:
            found = [] if pending_corrections(case) else disagreements(case)
        except (KeyError, ValueError):
            found = ["its content, which cannot be read"]
        if found:
            yield (
                f"“{case}”: its stored case file disagrees with the books on "
                f"{', '.join(found[:5])}, and no new realisation is pending."
            )
        else:
            yield None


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
    "corrections": check_corrections,
    "stored outcomes": check_realisations,
    "stored case files": check_case_files,
}
