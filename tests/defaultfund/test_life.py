"""Whatever happens to the fund, in whatever order, the books hold."""

from contextlib import suppress
from dataclasses import replace
from decimal import Decimal

import pytest
from django.db.models import Sum
from hypothesis import HealthCheck, Phase, seed, settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    invariant,
    rule,
    run_state_machine_as_test,
)

from auctions.models import Case
from core import house
from core.refusals import Refused
from defaultfund.models import Account, Contribution, Demand, Entry, Movement
from defaultfund.operations.assessments import Assess, record_deliveries
from defaultfund.operations.payments import record_payment
from defaultfund.operations.realisation import Realise
from defaultfund.operations.recoveries import Recover
from defaultfund.operations.releases import Release
from defaultfund.queries.assessments import OUTSTANDING, all_demands
from rulebook.case import Kind
from rulebook.parameters import CapScope, RepaymentOrder, Rules
from tests.conftest import empty_database
from tests.rulebook import builders
from tests.rulebook.builders import contribution, group
from tests.support import fund, make
from tests.support.fund import M

SOURCE = builders.case(
    [group("RATES", margin=7), group("FX", margin=3)],
    [
        contribution("DEF", RATES=3 * M, FX=M),
        contribution("ALFA", RATES=20 * M, FX=7 * M, paid=31 * M),
        contribution("BRAVO", RATES=11 * M),
        contribution("CHARLIE", RATES=5 * M, FX=13 * M, paid=17 * M),
        contribution("PENSION", member="ALFA", isa_direct=True, FX=2 * M),
    ],
    dedicated_amount=6 * M,
    ssitg=2 * M,
    further_dedicated_used=260 * M,
)
REQUIRED = {(c.id, g): sum_ for c in SOURCE.contributions for g, sum_ in c.requirement.items()}


def amounts(most):
    """Millions and some odd cents, so that little divides evenly."""
    return st.builds(
        lambda m, c: m * M + Decimal(c) / 100, st.integers(0, most), st.integers(1, 99)
    )


owners = st.sampled_from([each.id for each in SOURCE.contributions])
groups = st.sampled_from(["RATES", "FX"])
picks = st.integers(0, 5)


def duty_of_bravo(kind, *bids):
    return builders.auction(*bids, id=kind, kind=kind, units=2, duties={"BRAVO": 2})


# BRAVO misses a hedge and wins bonds, so `bonds_remedy` decides whether its money is junior.
AUCTIONS = (
    replace(duty_of_bravo(Kind.HEDGING), max_spread=M),
    duty_of_bravo(Kind.BONDS, builders.bid("BRAVO", 0, units=2)),
)


class Life(RuleBasedStateMachine):
    parameters = Rules()

    @initialize(loss=amounts(100), demanded=amounts(40), recovered=amounts(9), second=amounts(60))
    def start_with_the_fund_used_up(self, loss, demanded, recovered, second):
        """Random steps alone would seldom get this far in a short run."""
        self.cases = [fund.played(replace(SOURCE, rules=self.parameters, auctions=AUCTIONS))]
        self.cash = self.held()
        self.correct_the_loss(0, "RATES", 70 * M + loss)
        self.demand(0, "RATES", demanded, is_delivered=True)
        self.recover(0, recovered)
        self.default("CHARLIE", second, M)
        assert Entry.objects.filter(account=Account.FURTHER, amount__lt=0).exists()
        assert Entry.objects.filter(account=Account.RECOVERY, amount__lt=0).exists()

    @rule(owner=owners, amount=amounts(20))
    def pay(self, owner, amount):
        record_payment(contribution=Contribution(id=owner), amount=amount, by=make.staff())
        self.cash += amount

    @rule(owner=owners, amount=amounts(3))
    def release(self, owner, amount):
        if self.tried(Release(contribution_id=owner, amount=amount)):
            self.cash -= amount

    @rule(firm=st.sampled_from(["BRAVO", "PENSION"]), rates=amounts(60), fx=amounts(30))
    def default(self, firm, rates, fx):
        if not Case.objects.filter(defaulter=firm).exists():
            self.cases.append(
                fund.default_of(firm, {"RATES": rates, "FX": fx}, rules=self.parameters)
            )

    @rule(pick=picks, group=groups, loss=amounts(120))
    def correct_the_loss(self, pick, group, loss):
        self.case(pick).groups.filter(group=group).update(loss=loss)

    @rule(pick=picks)
    def realise(self, pick):
        case = self.case(pick)
        if self.tried(Realise.of(case)):
            outcome = case.realisations.last().outcome
            covered = Entry.objects.filter(transaction__case=case, account=Account.LOSS)
            open_ = sum(map(Decimal, outcome["uncovered"].values()))
            assert total(covered) + open_ == sum(case.groups.values_list("loss", flat=True))

    @rule(pick=picks, group=groups, amount=amounts(50), is_delivered=st.booleans())
    def demand(self, pick, group, amount, is_delivered):
        self.tried(Assess(case_id=self.case(pick).id, amounts={group: amount}))
        if is_delivered:
            self.deliver(pick)

    @rule(pick=picks)
    def deliver(self, pick):
        case = self.case(pick)
        if owed := dict(
            all_demands().filter(OUTSTANDING, case=case).values_list("id", "outstanding")
        ):
            record_deliveries(case_id=case.id, amounts=owed, by=make.staff())
            self.cash += sum(owed.values())

    @rule(pick=picks, amount=amounts(60))
    def recover(self, pick, amount):
        self.realise(pick)
        if self.tried(Recover(case_id=self.case(pick).id, amount=amount)):
            self.cash += amount

    @invariant()
    def the_ledger_balances_and_holds_all_the_money_that_came_in(self):
        assert not Entry.objects.values("transaction").annotate(s=Sum("amount")).exclude(s=0)
        assert self.held() == self.cash

    @invariant()
    def no_account_is_overdrawn(self):
        inside = Entry.objects.exclude(account=Account.OUTSIDE)
        for account, _, held in inside.values_list("account", "contribution").annotate(
            Sum("amount")
        ):
            assert held >= (-300 * M if account == Account.FURTHER_DEDICATED else 0)

    @invariant()
    def no_cap_is_passed(self):
        demanded = Demand.objects.values_list("contribution", "group").annotate(Sum("amount"))
        for owner, group_id, amount in demanded:
            if self.parameters.cap_scope == CapScope.GROUP:
                assert amount <= 2 * REQUIRED[owner, group_id]
        for owner, amount in Demand.objects.values_list("contribution").annotate(Sum("amount")):
            assert amount <= 2 * required_of(owner)
        for case in self.cases:
            charges = Entry.objects.filter(
                transaction__case=case,
                transaction__movement=Movement.REALISATION,
                account=Account.CONTRIBUTION,
                group__isnull=False,
            ).exclude(contribution=case.defaulter_id)
            for owner, amount in charges.values_list("contribution").annotate(Sum("amount")):
                assert -amount <= required_of(owner)

    @invariant()
    def the_house_is_repaid_its_later_layers_only_in_their_turn(self):
        if self.parameters.repayment != RepaymentOrder.LISTED_FIRST:
            return
        for case in self.cases:
            realised = Entry.objects.filter(
                transaction__case=case, transaction__movement=Movement.REALISATION
            )
            unlisted = realised.filter(account__in=(Account.SSITG, Account.FURTHER_DEDICATED))
            if total(unlisted.filter(group=None)):
                listed = realised.filter(account__in=(Account.DEDICATED, Account.FURTHER))
                assert total(listed) == 0

    def teardown(self):
        faults = fund.faults()
        empty_database()
        assert faults == []

    def case(self, pick):
        return self.cases[pick % len(self.cases)]

    def held(self):
        return total(Entry.objects.exclude(account=Account.OUTSIDE))

    def tried(self, action):
        """A refusal posts nothing. Only the database's own objection is an error."""
        before = Entry.objects.count()
        with suppress(Refused):
            make.approved(action)
            return True
        assert Entry.objects.count() == before
        return False


def required_of(owner):
    return sum(amount for (each, _), amount in REQUIRED.items() if each == owner)


def total(entries):
    return entries.aggregate(sum=Sum("amount", default=0))["sum"]


OTHER_CHOICES = {
    "cap_scope": CapScope.CONTRIBUTION,
    "repayment": RepaymentOrder.LISTED_FIRST,
    "bonds_remedy": True,
}


def play(choices, *, examples, steps, seeded):
    limits = settings(
        max_examples=examples,
        stateful_step_count=steps,
        deadline=None,
        database=None,
        phases=[Phase.generate],  # Shrinking on a real database takes minutes.
        suppress_health_check=list(HealthCheck),
    )
    rules = Rules(**{key: OTHER_CHOICES[key] for key in choices})
    machine = type("Life", (Life,), {"parameters": rules})
    with house.currency_cached():
        run_state_machine_as_test(seed(seeded)(machine), settings=limits)


def test_the_books_hold_through_any_mix_of_events(db):
    play(OTHER_CHOICES, examples=3, steps=15, seeded=5)


@pytest.mark.exhaustive
@pytest.mark.timeout(900)
@pytest.mark.parametrize(
    "choices",
    # Every two choices meet in all four combinations.
    [(), ("cap_scope", "repayment"), ("cap_scope", "bonds_remedy"), ("repayment", "bonds_remedy")],
    ids="+".join,
)
def test_the_books_hold_under_both_values_of_each_choice(db, choices):
    play(choices, examples=8, steps=25, seeded=" ".join(choices))
