"""A default played with mistakes that are corrected ends as the same default played rightly."""

from collections import Counter
from dataclasses import replace
from decimal import Decimal

import pytest
from hypothesis import HealthCheck, Phase, seed, settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    precondition,
    rule,
    run_state_machine_as_test,
)

from core import house
from core.render.formatting import today
from defaultfund.models import Contribution, Movement, Penalty, Transaction
from defaultfund.operations.assessments import Assess, record_deliveries
from defaultfund.operations.case_corrections import CorrectExchangeRate
from defaultfund.operations.ledger_corrections import CorrectEntry
from defaultfund.operations.payments import record_payment
from defaultfund.operations.penalties import AssessPenalties, record_penalty_payment
from defaultfund.operations.recoveries import Recover
from defaultfund.operations.requirement_corrections import CorrectRequirement
from defaultfund.queries import books
from defaultfund.queries.assessments import OUTSTANDING, all_demands
from defaultfund.queries.progress import progress
from rulebook.parameters import DEFAULT_RULES, CapScope, RepaymentOrder
from tests.conftest import empty_database
from tests.rulebook import builders
from tests.support import fund, make
from tests.support.fund import M

REQUIRED = {"ALFA": 20 * M, "BRAVO": 11 * M, "CHARLIE": 13 * M}
PAID = {"ALFA": 21 * M, "BRAVO": 8 * M, "CHARLIE": 13 * M}
RATE = Decimal("0.91")
WHY = {"reason": "A mistake."}

members = st.sampled_from(sorted(REQUIRED))
amounts = st.integers(1, 150_000_000).map(lambda cents: Decimal(cents) / 100)


class Play:
    """One default, and the cash that really moved, whatever staff recorded."""

    def __init__(self, *, loss, rules, required=REQUIRED, rate=RATE):
        contributions = [
            builders.contribution(member, RATES=required[member], paid=PAID[member])
            for member in REQUIRED
        ]
        source = builders.case(
            [builders.group("RATES", loss)],
            contributions,
            dedicated_amount=3 * M,
            ssitg=M,
            further_dedicated_used=290 * M,
            rules=replace(rules, penalty_per_percent=Decimal(20_000)),
        )
        self.case = fund.opened(source)
        sale = builders.auction(
            builders.bid("ALFA", -4 * M),
            builders.bid("BRAVO", -5 * M),
            currency="USD",
            fx=rate,
            margin=M,
            duties=dict.fromkeys(REQUIRED, 1),
        )
        self.auction = fund.auction_in(self.case, sale)
        make.approved(AssessPenalties(auction_id=self.auction.id))
        self.cash = Counter()

    def pay(self, member, amount, *, booked_on=None, booked=None):
        owner = Contribution.objects.get(id=booked_on or member)
        record_payment(contribution=owner, amount=booked or amount, by=make.staff())
        self.cash[member] += amount

    def demand(self, member, amount):
        make.approved(
            Assess(case_id=self.case.id, amounts={"RATES": amount}, contribution_id=member)
        )

    def deliver(self, member, *, arrived=True):
        demands = all_demands().filter(OUTSTANDING, contribution=member)
        owed = dict(demands.values_list("id", "outstanding"))
        if owed:
            record_deliveries(case_id=self.case.id, amounts=owed, by=make.staff())
            self.cash[member] += sum(owed.values()) if arrived else 0
        return bool(owed)

    def pay_penalty(self, *, arrived=True):
        penalty = Penalty.objects.filter(paid_on=None).first()
        if penalty:
            record_penalty_payment(penalty_id=penalty.id, by=make.staff())
            self.cash[penalty.firm_id] += penalty.amount if arrived else 0
        return penalty is not None

    def realise(self):
        if not progress(self.case).is_realised:
            fund.realise(self.case)

    def recover(self, amount):
        self.realise()
        if amount:
            make.approved(Recover(case_id=self.case.id, amount=amount))

    def finish(self):
        """Everyone pays what it owes. Returns the outcome, and what each has gained or lost."""
        for member in REQUIRED:
            self.deliver(member)
        self.pay_penalty()
        self.realise()
        for refunded in Penalty.objects.exclude(refunded_on=None):
            self.cash[refunded.firm_id] -= refunded.amount
        held = books.balances(Contribution.objects.filter(id__in=REQUIRED), on=today())
        money = {
            each.contribution.id: each.balance + each.further - self.cash[each.contribution.id]
            for each in held
        }
        outcome = self.case.realisations.last().outcome
        assert fund.faults() == []
        return money, books.own_resources(on=today()), outcome["entries"], outcome["repayments"]


def last_booked(movement):
    return Transaction.objects.filter(movement=movement).latest("recorded_at").id


class PlayedTwice(RuleBasedStateMachine):
    """Plays with mistakes, and keeps a script of what really happened for the second play."""

    corrected = Counter()
    play = None

    @initialize(
        loss=st.integers(25, 60),
        scope=st.sampled_from(CapScope),
        repayment=st.sampled_from(RepaymentOrder),
        member=members,
        error=st.sampled_from([3 * M, -2 * M]),
        rate=st.sampled_from([Decimal("1.0989"), Decimal("0.19")]),
    )
    def open_with_a_wrong_requirement_and_rate(self, loss, scope, repayment, member, error, rate):
        rules = replace(DEFAULT_RULES, cap_scope=scope, repayment=repayment)
        self.truth, self.script = {"loss": loss * M, "rules": rules}, []
        required = REQUIRED | {member: REQUIRED[member] + error}
        self.play = Play(**self.truth, required=required, rate=rate)
        self.mistakes = [
            CorrectExchangeRate(auction_id=self.play.auction.id, fx=RATE, **WHY),
            CorrectRequirement(
                contribution_id=member, group="RATES", amount=REQUIRED[member], on=today(), **WHY
            ),
        ]

    @rule(member=members, amount=amounts, booked_on=members, booked=st.none() | amounts)
    def pay(self, member, amount, booked_on, booked):
        self.script.append(("pay", member, amount))
        self.play.pay(member, amount, booked_on=booked_on, booked=booked)
        if (booked_on, booked or amount) != (member, amount):
            self.misbooked(Movement.PAYMENT, amount=amount, right_contribution_id=member)

    @rule(member=members, amount=amounts)
    def book_a_payment_that_never_came(self, member, amount):
        self.play.pay(member, Decimal(0), booked=amount)
        self.misbooked(Movement.PAYMENT)

    @precondition(lambda self: sum(name == "demand" for name, *_ in self.script) < 10)
    @rule(member=members, amount=amounts, arrived=st.booleans())
    def demand_and_book_the_delivery(self, member, amount, arrived):
        self.script.append(("demand", member, amount))
        self.play.demand(member, amount)
        if self.play.deliver(member, arrived=arrived) and not arrived:
            self.misbooked(Movement.DELIVERY)

    @precondition(lambda self: not Penalty.objects.exclude(paid_on=None).exists())
    @rule(arrived=st.booleans())
    def book_the_penalty(self, arrived):
        if self.play.pay_penalty(arrived=arrived) and not arrived:
            # A new requirement would refund it, so this is found first.
            self.misbooked(Movement.PENALTY)
            self.mistakes.insert(0, self.mistakes.pop())

    @rule(amount=amounts, too_much=st.just(0) | amounts, is_real=st.booleans())
    def recover(self, amount, too_much, is_real):
        real = amount if is_real else Decimal(0)
        self.script.append(("recover", real))
        self.play.recover(amount + too_much)
        if real != amount + too_much:
            self.misbooked(Movement.RECOVERY, amount=real)

    @rule()
    def realise(self):
        self.script.append(("realise",))
        self.play.realise()

    @precondition(lambda self: self.mistakes)
    @rule(pick=st.integers(0, 20))
    def correct(self, pick):
        action = self.mistakes[pick % len(self.mistakes)]
        if isinstance(action, CorrectRequirement):
            action = self.mistakes[0]
        self.mistakes.remove(action)
        make.approved(action)
        self.corrected[type(action)] += 1

    def misbooked(self, movement, **right):
        self.mistakes.append(CorrectEntry(transaction_id=last_booked(movement), **right, **WHY))

    def teardown(self):
        if self.play is None:
            return
        try:
            # The first realisation fixes which payments are for later defaults.
            self.realise()
            while self.mistakes:
                self.correct(0)
            with_mistakes = self.play.finish()
            empty_database()
            rightly = Play(**self.truth)
            for name, *arguments in self.script:
                getattr(rightly, name)(*arguments)
            assert with_mistakes == rightly.finish()
        finally:
            empty_database()


@pytest.mark.parametrize(
    ("examples", "steps"), [(2, 8), pytest.param(30, 16, marks=pytest.mark.exhaustive)]
)
@pytest.mark.timeout(1200)
def test_each_member_ends_with_the_same_money_to_the_cent(db, examples, steps):
    limits = settings(
        max_examples=examples,
        stateful_step_count=steps,
        deadline=None,
        database=None,
        phases=[Phase.generate],  # Shrinking on a real database takes minutes.
        suppress_health_check=list(HealthCheck),
    )
    PlayedTwice.corrected.clear()
    with house.currency_cached():
        run_state_machine_as_test(seed(13)(PlayedTwice), settings=limits)
    assert PlayedTwice.corrected.keys() == {CorrectEntry, CorrectExchangeRate, CorrectRequirement}
