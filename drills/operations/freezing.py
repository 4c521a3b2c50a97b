"""A drill's own copy of the fund."""

from dataclasses import replace

import msgspec
from django.db import transaction

from auctions.models import Case
from core.refusals import Refused
from defaultfund.models import CaseFund
from defaultfund.operations.ledger import lock_books
from participants.models import Person
from records import audit
from rulebook import case as rules


@transaction.atomic
def freeze_fund(*, case: Case, source: rules.Case, by: Person) -> None:
    """From now on this drill works from the source's fund."""
    lock_books()
    if not case.is_drill:
        raise Refused("Only a drill works from a copy of the fund.")
    fund, _ = CaseFund.objects.get_or_create(case=case)
    if fund.frozen is not None:
        raise Refused("This drill already has its copy of the fund.")
    copy = replace(source, edition=case.edition, rules=case.rules, auctions=(), accounts=())
    fund.frozen = msgspec.to_builtins(copy)
    fund.ssitg_after = copy.ssitg_after or ""
    fund.save()
    audit.record(case, "fund.frozen", by=by, digest=audit.digest(fund.frozen))
