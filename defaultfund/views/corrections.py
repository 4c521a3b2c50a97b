"""The forms with which staff correct what the fund has recorded, and the list of corrections."""

from functools import partial
from typing import Any
from uuid import UUID

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect

from auctions.queries import access
from core.refusals import Refused
from core.render.formatting import day, money, number
from core.web.forms import ReasonForm
from core.web.pages import HasPage, Request, form_page, operators_only, staff_only
from defaultfund import postings
from defaultfund.forms import corrections as forms
from defaultfund.forms.books import PaymentForm
from defaultfund.models import Contribution, Correction, Transaction
from defaultfund.operations import case_corrections, ledger_corrections
from defaultfund.operations.ledger_corrections import CorrectEntry
from defaultfund.operations.payments import record_debt_payment
from defaultfund.operations.requirement_corrections import CorrectRequirement, TransferContribution
from defaultfund.queries.debts import debts
from defaultfund.queries.stored import cases_to_realise_again
from defaultfund.views.pages import books_page, case_for, contribution_for, fund_tab, tab
from records.pages import proposal_form

BUTTON = "Propose the correction"


@staff_only
def correction_list(request: Request) -> HttpResponse:
    rows = Correction.objects.select_related("case__defaulter")
    return books_page(request, "corrections.html", rows=rows, outdated=cases_to_realise_again())


@operators_only
def entry(request: Request, transaction_id: UUID) -> HttpResponse:
    """One line, chosen by `?account=` and `?contribution=`, or else the whole transaction."""
    get_object_or_404(Transaction, id=transaction_id)
    back = fund_tab("fund_ledger")
    account, owner = request.GET.get("account"), request.GET.get("contribution")
    try:
        original = ledger_corrections.original_of(transaction_id)
        legs = ledger_corrections.chosen_legs(original, account or None, owner or None)
    except Refused as refusal:
        messages.error(request, refusal.message)
        return redirect(back)
    lines = postings.by_holding(legs)
    booked = f"{original.get_movement_display()}, {day(original.value_on)}"
    if original.reference:
        booked += f", reference {original.reference}"
    if len(lines) > 1:
        return proposal_form(
            request,
            forms.ReversalForm,
            lambda data: CorrectEntry(transaction_id=original.id, **data),
            title=f"Reverse all {number(len(lines))} lines of a transaction",
            intro=f"{booked}. The proposal lists each line, and what reversing it does.",
            button="Propose the reversal",
            back=back,
        )
    [(holding, amount)] = lines.items()
    others = Contribution.objects.exclude(id=holding.contribution_id).filter(ended_on=None)
    if original.movement not in ledger_corrections.MAY_BE_MOVED:
        others = others.none()
    return proposal_form(
        request,
        partial(
            forms.EntryForm,
            others=others.values_list("id", "member__name"),
            initial={"amount": abs(amount)},
        ),
        lambda data: CorrectEntry(
            transaction_id=original.id,
            account=holding.account,
            contribution_id=holding.contribution_id,
            amount=data["amount"],
            right_contribution_id=data.get("right_contribution") or None,
            reason=data["reason"],
        ),
        template="defaultfund/correct_entry.html",
        title="Correct a line of the ledger",
        intro=f"{booked}. {holding.name}: {money(abs(amount))}. The proposal shows what the "
        "correction does to each member.",
        button=BUTTON,
        back=back,
        has_more_lines=len(postings.by_holding(ledger_corrections.lines_of(original))) > 1,
    )


@operators_only
def requirement(request: Request, contribution_id: str) -> HttpResponse:
    contribution = contribution_for(request, contribution_id)
    return proposal_form(
        request,
        partial(forms.RequirementCorrectionForm, initial={"on": request.GET.get("on")}),
        lambda data: CorrectRequirement(contribution_id=contribution.id, **data),
        title=f"Correct a requirement of {contribution}",
        intro="The right figure replaces the wrong one for as long as that was in force, also in "
        "the defaults that used it. The proposal shows what that does to each member.",
        button=BUTTON,
        back=contribution,
    )


@operators_only
def transfer(request: Request, contribution_id: str) -> HttpResponse:
    contribution = contribution_for(request, contribution_id)
    return proposal_form(
        request,
        forms.TransferForm,
        lambda data: TransferContribution(contribution_id=contribution.id, **data),
        title=f"Transfer the contribution for {contribution.holder_id} to its new agent",
        intro=f"The new Clearing Agent gets the requirement, and pays it in. {contribution.member} "
        "keeps what it has paid, and its part in earlier defaults.",
        button="Propose the transfer",
        back=contribution,
    )


@operators_only
def exchange_rate(request: Request, auction_id: UUID) -> HttpResponse:
    auction = get_object_or_404(access.auctions(request.user), id=auction_id)
    return proposal_form(
        request,
        partial(forms.ExchangeRateForm, currency=auction.currency),
        lambda data: case_corrections.CorrectExchangeRate(auction_id=auction.id, **data),
        title=f"Correct the exchange rate of {auction.name}",
        intro=f"Its proceeds enter the loss at {number(auction.rate)}. Winners pay in "
        f"{auction.currency} whatever the rate is.",
        button=BUTTON,
        back=auction,
        case=auction.case,
    )


@operators_only
def withdraw_indemnity(request: Request, case_id: UUID) -> HttpResponse:
    case = case_for(request, case_id)
    return proposal_form(
        request,
        forms.ReversalForm,
        lambda data: case_corrections.WithdrawIndemnity(case_id=case.id, **data),
        title=f"Withdraw the indemnity for {case.defaulter}",
        intro="Use this if the agent gave none. To change only an amount, correct its line in the "
        "ledger.",
        button=BUTTON,
        back=tab(case),
        case=case,
    )


@operators_only
def reopen(request: Request, case_id: UUID) -> HttpResponse:
    case = case_for(request, case_id)
    return proposal_form(
        request,
        ReasonForm,
        lambda data: case_corrections.ReopenCase(case_id=case.id, **data),
        title="Re-open the case for a correction",
        intro="The loss, an exchange rate or an auction can then be corrected. Afterwards, realise "
        "the fund and close the process again.",
        button="Propose to re-open",
        back=tab(case, "fund_aftermath"),
        case=case,
    )


@operators_only
def debt_payment(request: Request, case_id: UUID) -> HttpResponse:
    """For the account that `?account=` and `?contribution=` name."""
    case, back = case_for(request, case_id), fund_tab("fund_claims")
    holding = postings.Leg(request.GET.get("account", ""), request.GET.get("contribution") or None)
    debt = next((d for d in debts(request.user) if (d.case, d.account) == (case, holding)), None)
    if debt is None:
        messages.error(request, "Nothing is owed on that account.")
        return redirect(back)

    def record(data: dict[str, Any]) -> HasPage:
        record_debt_payment(
            case_id=case.id,
            account=holding.account,
            contribution_id=holding.contribution_id,
            by=request.user,
            **data,
        )
        return back

    return form_page(
        request,
        partial(PaymentForm, initial={"amount": debt.amount}),
        record,
        title=f"Record the payment of a debt: {debt.debtor}",
        intro=f"{money(debt.amount)} is owed in the default of {case.defaulter}.",
        button="Record the payment",
        done="The payment is in the ledger.",
        back=back,
    )
