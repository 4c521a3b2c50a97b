"""Correcting what a case rests on: an exchange rate, its rules, an indemnity, and its closing."""

from decimal import Decimal
from uuid import UUID

from django.urls import reverse

from auctions.models import Auction, Case
from auctions.operations.cases import lock_case
from core import house
from core.refusals import Refused
from core.render.formatting import day, money, number
from defaultfund.models import Account, CaseFund, Correction, Movement, Transaction
from defaultfund.operations.corrections import Correct, Plan, require_new_realisation
from defaultfund.operations.ledger import real_case
from defaultfund.operations.ledger_corrections import lines_of, restate
from defaultfund.queries import ledger
from defaultfund.queries.stored import fund_of
from participants.models import Person
from records import audit
from rulebook.casefile import rules_json
from rulebook.parameters import PARAMETERS, in_words


class CorrectExchangeRate(Correct, frozen=True, kw_only=True):
    """The rate at which an auction's proceeds enter the loss. No bid or payment rests on it."""

    name = "fund.correct_exchange_rate"
    cause = "An auction's exchange rate was corrected."

    auction_id: UUID
    fx: Decimal

    def plan(self) -> Plan:
        auction = Auction.objects.select_for_update(no_key=True).get(id=self.auction_id)
        case = real_case(auction.case_id)
        require_reopened(case)
        if not auction.is_unsealed:
            raise Refused("Until the auction has closed, amend its terms instead.")
        if house.require_rate(auction.currency, self.fx) == auction.rate:
            raise Refused("That is the rate on record already.", field="fx")
        label = f"{house.currency()} for one {auction.currency}"
        return Plan(
            title=f"Correct the exchange rate of {auction.name}",
            effect="Approving converts its proceeds at the new rate. Winners pay what they bid.",
            url=reverse("fund_case", args=[case.id]),
            subject=f"auction:{auction.id}",
            before={label: number(auction.rate)},
            after={label: number(self.fx)},
            case=case,
        )

    def apply(self, correction: Correction, *, by: Person) -> None:
        Auction.objects.filter(id=self.auction_id).update(corrected_fx=self.fx)


class CorrectRules(Correct, frozen=True, kw_only=True):
    """Give a case the rules now on record for its day, where a change was entered too late."""

    name = "fund.correct_rules"
    cause = "The rules that apply to this default were corrected."

    case_id: UUID

    def plan(self) -> Plan:
        case = lock_case(real_case(self.case_id))
        require_reopened(case)
        if case.auctions.filter(state__in=Auction.LIVE).exists():
            raise Refused("Bidders are pricing under the present rules. Wait for their auctions.")
        old, new = in_words(case.rules), in_words(house.rules_on(case.defaulted_on))
        changed = [key for key in PARAMETERS if old[key] != new[key]]
        if not changed:
            raise Refused(f"This case has the rules of {day(case.defaulted_on)} already.")
        return Plan(
            title=f"Correct the rules for the default of {case.defaulter}",
            effect="Approving applies these rules to the whole case, its past auctions included.",
            url=reverse("fund_case", args=[case.id]),
            subject=f"case:{case.id}",
            before={PARAMETERS[key].label: old[key] for key in changed},
            after={PARAMETERS[key].label: new[key] for key in changed},
            case=case,
        )

    def apply(self, correction: Correction, *, by: Person) -> None:
        case = Case.objects.get(id=self.case_id)
        case.parameters = rules_json(house.rules_on(case.defaulted_on))
        case.save(update_fields=["parameters"])


class WithdrawIndemnity(Correct, frozen=True, kw_only=True):
    """The Clearing Agent gave no indemnity, or not for that group."""

    name = "fund.withdraw_indemnity"
    cause = "An indemnity that was recorded in error was withdrawn."

    case_id: UUID

    def plan(self) -> Plan:
        case = real_case(self.case_id)
        require_reopened(case)
        group = fund_of(case).indemnity_group_id
        if group is None:
            raise Refused("No indemnity is recorded in this default.")
        received = ledger.of_case(case, Movement.INDEMNITY).filter(account=Account.INDEMNITY)
        return Plan(
            title=f"Withdraw the indemnity for {case.defaulter}",
            effect="Approving reverses what was booked for it, and the later steps pay again.",
            url=reverse("fund_case", args=[case.id]),
            subject=f"case:{case.id}",
            before={"Indemnity": f"{money(ledger.total(received))} for {group}"},
            after={"Indemnity": "None"},
            case=case,
            firms=[agent] if (agent := case.defaulter.clearing_agent_id) else [],
        )

    def apply(self, correction: Correction, *, by: Person) -> None:
        CaseFund.objects.filter(case=self.case_id).update(indemnity_group=None)
        for original in Transaction.objects.filter(case=self.case_id, movement=Movement.INDEMNITY):
            reversal = {leg: -amount for leg, amount in lines_of(original).items()}
            restate(original, reversal, correction, by=by)


class ReopenCase(Correct, frozen=True, kw_only=True):
    """Take back a closing, so that the loss or an auction can be corrected (Reading 68)."""

    name = "fund.reopen_case"
    cause = "The case was re-opened for a correction."

    case_id: UUID

    def plan(self) -> Plan:
        case = lock_case(real_case(self.case_id))
        if case.closed_on is None:
            raise Refused("This process is not closed.")
        return Plan(
            title=f"Re-open the default of {case.defaulter} for a correction",
            effect="Approving opens the process again. Realise the fund and close it once the "
            "correction is made. Until then, no replenishment falls due.",
            url=reverse("fund_aftermath", args=[case.id]),
            subject=f"case:{case.id}",
            before={"Process": f"Closed on {day(case.closed_on)}"},
            after={"Process": "Open"},
            case=case,
        )

    def apply(self, correction: Correction, *, by: Person) -> None:
        case = Case.objects.get(id=self.case_id)
        case.closed_on = None
        case.save(update_fields=["closed_on"])
        CaseFund.objects.filter(case=case).update(liquidated_on=None)
        require_new_realisation(case, correction)
        audit.record(case, "case.reopened", by=by, reason=self.reason)


def require_reopened(case: Case) -> None:
    if case.closed_on:
        raise Refused(
            f"This process was closed on {day(case.closed_on)}. Re-open it first, under "
            "Recoveries and closing."
        )
