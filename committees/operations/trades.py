"""An independent trade against a committee's advice (FCM Default Rules 4.3.1)."""

from collections import defaultdict
from dataclasses import replace
from datetime import date
from decimal import Decimal
from typing import ClassVar
from uuid import UUID

from auctions.models import Case
from auctions.operations.cases import lock_case
from auctions.operations.trades import check_trade, is_restricted, record_trade
from committees import queries
from committees.models import Advice
from core.refusals import Refused
from core.render import formatting
from defaultfund.queries.case_file import case_file, decided
from participants.models import Person
from records.approvals import Action
from records.proposals import Proposal
from rulebook import case as rules


class TradeAgainstAdvice(Action, frozen=True, kw_only=True):
    """Before an auction it needs terms that were fixed first, and must cost survivors nothing."""

    name: ClassVar[str] = "committee.trade"

    advice_id: UUID
    description: str
    counterparty: str
    proceeds: Decimal
    traded_on: date
    terms_fixed_on: date

    def describe(self) -> Proposal:
        advice, case = self._lock()
        check_trade(case, advice.group_id, traded_on=self.traded_on)
        if self.terms_fixed_on > self.traded_on:
            raise Refused("Its terms must be fixed before the trade.", field="terms_fixed_on")
        loss = self._checked_loss(case, advice.group_id)
        direction = "pays" if self.proceeds < 0 else "receives"
        return Proposal(
            chain=case.chain,
            title=case.marked(f"Record an independent trade against advice in {advice.group}"),
            effect="The trade is recorded, and its proceeds come off the group's loss.",
            url=advice.get_absolute_url(),
            facts=[
                ("Trade", self.description),
                ("Counterparty", self.counterparty),
                (f"The clearing house {direction}", formatting.money(abs(self.proceeds))),
                ("Terms fixed on", formatting.day(self.terms_fixed_on)),
                ("Traded on", formatting.day(self.traded_on)),
                ("The group's loss afterwards", formatting.money(loss)),
                ("Cost to survivors", "Nothing, by the waterfall on the fund as it stands"),
            ],
        )

    def run(self, *, by: Person) -> None:
        advice, case = self._lock()
        record_trade(
            case=case,
            group_id=advice.group_id,
            description=self.description,
            counterparty=self.counterparty,
            proceeds=self.proceeds,
            traded_on=self.traded_on,
            within_limit=True,
            by=by,
        )

    def _lock(self) -> tuple[Advice, Case]:
        advice = Advice.objects.get(id=self.advice_id)
        if advice.in_favour is not False or advice.meeting.case is None:
            raise Refused("This advice is not against independent trades.")
        case = lock_case(advice.meeting.case)
        if not is_restricted(case, advice.group_id):
            raise Refused("The limit no longer applies. Record the trade on the case's page.")
        for each in queries.standing_against_trades(case, advice.group_id):
            if each.decided is None or each.decided.follows:
                raise Refused(
                    f"Such a trade needs a decision against the advice of "
                    f"{each.meeting.committee}, of which the supervisor is told."
                )
        return advice, case

    def _checked_loss(self, case: Case, group_id: str) -> Decimal:
        """The group's loss after the trade. Refuses if any of it would reach the survivors."""
        before = case_file(case)
        groups = (
            replace(group, loss=group.loss - self.proceeds) if group.id == group_id else group
            for group in before.groups
        )
        after = replace(before, groups=tuple(groups))
        old, new = _left_to_survivors(before), _left_to_survivors(after)
        # A loss here also uses up money that would have shielded them in other groups.
        elsewhere_before = sum(old.values()) - old[group_id]
        elsewhere_after = sum(new.values()) - new[group_id]
        cost = new[group_id] + max(elsewhere_after - elsewhere_before, rules.ZERO)
        if cost:
            raise Refused(
                f"With this trade {formatting.money(cost)} would fall on the survivors or stay "
                "uncovered. Against the committee's advice it must cost them nothing "
                "(FCM Default Rules 4.3.1), so hold an auction.",
                field="proceeds",
            )
        return decided(after).outcome.losses[group_id]


def _left_to_survivors(file: rules.Case) -> dict[str, Decimal]:
    """By group, what the defaulter's money and the clearing house's own do not cover first.

    Any such rest counts as a cost to the survivors (Reading 60).
    """
    survivors = {
        each.id
        for each in file.contributions
        if each.id != file.defaulted and each.member != file.defaulted_member
    }
    outcome = decided(file).outcome
    left = defaultdict(Decimal, outcome.uncovered)
    for entry in outcome.entries:
        if entry.payer in survivors:
            left[entry.group] += entry.amount
    return left
