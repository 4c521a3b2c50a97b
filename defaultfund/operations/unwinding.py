"""Undoing all that a default has done in the fund, for its annulment."""

from dataclasses import replace

from auctions.models import Case
from defaultfund.models import Correction, Movement, Transaction, Withdrawal
from defaultfund.operations.closing import pay_back
from defaultfund.operations.corrections import require_new_realisation
from defaultfund.operations.ledger_corrections import lines_of, restate
from defaultfund.operations.penalties import book_changes
from defaultfund.operations.realisation import realise
from defaultfund.queries import assessments, ledger
from defaultfund.queries.case_file import decided
from defaultfund.queries.penalties import PenaltyChange, in_force
from defaultfund.queries.stored import last_realised
from participants.models import Person
from porting.operations.periods import abandon
from rulebook.case import ZERO


def unwind(case: Case, correction: Correction, *, by: Person) -> None:
    """Give every payer its money back. Call it while the case still counts as a default.

    Charges return to their accounts, penalties are refunded, demands end, and what was delivered
    or recovered is paid back.
    """
    penalties = [
        PenaltyChange(auction_id=each.auction_id, firm_id=each.firm_id, booked=each, amount=ZERO)
        for each in in_force().filter(auction__case=case)
    ]
    book_changes(case, penalties, by=by)
    abandon(case)
    if last := last_realised(case):
        require_new_realisation(case, correction)
        no_loss = replace(
            last.file,
            groups=tuple(replace(group, loss=ZERO) for group in last.file.groups),
            contributions=tuple(replace(each, further={}) for each in last.file.contributions),
            auctions=(),
            accounts=(),
        )
        realise(case, decided(no_loss), by=by)
    for set_off in Transaction.objects.filter(case=case, movement=Movement.SET_OFF):
        reversal = {leg: -amount for leg, amount in lines_of(set_off).items()}
        restate(set_off, reversal, correction, by=by)
    Withdrawal.objects.bulk_create(
        Withdrawal(demand=demand, amount=demand.outstanding)
        for demand in assessments.all_demands().filter(assessments.OUTSTANDING, case=case)
    )
    pay_back(case, ledger.spare(case), correction=correction, by=by)
