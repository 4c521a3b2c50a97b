"""`closeout verify`: the clients' statements against the stored outcomes that they explain."""

from collections import defaultdict
from collections.abc import Iterator
from decimal import Decimal
from fractions import Fraction

from defaultfund.models import ClientStatement, Realisation
from defaultfund.operations.client_statements import digest
from defaultfund.queries.client_statements import stored_lines
from defaultfund.queries.stored import realised
from records.verification import audited
from rulebook.casefile import CaseFileError
from rulebook.loss import account_results


def check_client_statements() -> Iterator[str | None]:
    recorded = audited("client_statements.issued", by="realisation")
    cases = Realisation.objects.filter(file__has_key="accounts").values("case")
    stored = Realisation.objects.filter(case__in=cases)
    in_force: dict[object, ClientStatement] = {}
    for realisation in stored.defer("file", "outcome").order_by("case", "number"):
        if realisation.number == 1:
            in_force = {}
        name = f"{realisation} in case {realisation.case_id}"
        issued = list(realisation.client_statements.select_related("account").order_by())
        in_force |= {(each.account_id, each.payee_id): each for each in issued}
        if recorded.pop(str(realisation.id), {}).get("digest", digest([])) != digest(issued):
            yield f"{name}: its clients' statements differ from their audit row."
            continue
        try:
            code = _unexplained_account(realisation, list(in_force.values()))
        except CaseFileError:
            continue  # The check of the stored outcomes reports it.
        yield code and f"{name}: the statements of account {code} differ from its outcome."
    for missing in recorded:
        yield f"Realisation {missing} has no client accounts, yet statements were issued with it."


def _unexplained_account(realisation: Realisation, statements: list[ClientStatement]) -> str | None:
    file, outcome = realised(realisation.id)
    accounts, results = {each.id: each for each in file.accounts}, account_results(file)
    returned: dict[str, Decimal] = defaultdict(Decimal)
    for each in statements:
        code = each.account.code
        returned[code] += each.amount
        if not each.figures:
            continue
        if code not in accounts:
            return code
        if each.figures != stored_lines(accounts[code], results[code], Fraction(each.part)):
            return code
    codes = sorted({*returned, *outcome.returned})
    return next((code for code in codes if returned[code] != outcome.returned.get(code, 0)), None)


CHECKS = {"clients' statements": check_client_statements}
