from django.urls import path

from defaultfund.api import aftermath as aftermath_api
from defaultfund.api import annulments as annulments_api
from defaultfund.api import assessments as assessments_api
from defaultfund.api import books as books_api
from defaultfund.api import corrections as corrections_api
from defaultfund.api import house_rules as house_rules_api
from defaultfund.api import penalties as penalties_api
from defaultfund.api import realisation as realisation_api
from defaultfund.api import releases as releases_api
from defaultfund.api import statements as statements_api
from defaultfund.api import what_if as what_if_api
from defaultfund.views import (
    aftermath,
    annulments,
    assessments,
    bookkeeping,
    books,
    corrections,
    fragments,
    house_rules,
    penalties,
    realisation,
    releases,
    statements,
    what_if,
)

CASE = "cases/<uuid:case_id>"
AUCTION = "auctions/<uuid:auction_id>"
STATEMENT = f"{CASE}/statements/<code:member_id>"
CONTRIBUTION = "fund/contributions/<code:contribution_id>"
REQUEST = "fund/release-requests/<uuid:request_id>"
PENALTY = "fund/penalties/<uuid:penalty_id>"
AWARD = f"{AUCTION}/awards/<uuid:sale_id>"
TRANSACTION = "fund/ledger/<uuid:transaction_id>"
EXPORT = "fund/<slug:table>.<slug:extension>"

pages = [
    path("fund/", books.balances, name="fund"),
    path("fund/requirements/", books.requirements, name="fund_requirements"),
    path("fund/requirements/new/", bookkeeping.requirement, name="fund_requirement"),
    path("fund/requirements/upload/", bookkeeping.requirements_day, name="fund_requirements_day"),
    path(
        "fund/requirements/upload/<slug:effective_on>/",
        bookkeeping.requirements_upload,
        name="fund_requirements_upload",
    ),
    path("fund/payments/upload/", bookkeeping.payments_upload, name="fund_payments_upload"),
    path("fund/own-resources/", bookkeeping.own_resources, name="fund_own_resources"),
    path("fund/ledger/", books.ledger, name="fund_ledger"),
    path("fund/owed/", books.claims, name="fund_claims"),
    path("fund/capped-periods/", books.capped_periods, name="capped_periods"),
    path("fund/statements/", books.statements, name="fund_statements"),
    path("fund/release-requests/", releases.request_list, name="fund_releases"),
    path("fund/rules/", house_rules.overview, name="house_rules"),
    path("fund/rules/change/", house_rules.change, name="house_rules_change"),
    path(f"{CASE}/fund/rules/", house_rules.of_case, name="fund_case_rules"),
    path(f"{CASE}/fund/rules/correction/", house_rules.correct, name="fund_correct_rules"),
    path("fund/corrections/", corrections.correction_list, name="fund_corrections"),
    path(f"{TRANSACTION}/correction/", corrections.entry, name="fund_correct_entry"),
    path(
        f"{CONTRIBUTION}/requirement-correction/",
        corrections.requirement,
        name="fund_correct_requirement",
    ),
    path(f"{CONTRIBUTION}/transfer/", corrections.transfer, name="fund_transfer"),
    path(f"{AUCTION}/fund/exchange-rate/", corrections.exchange_rate, name="fund_correct_rate"),
    path(
        f"{CASE}/fund/indemnity/withdrawal/",
        corrections.withdraw_indemnity,
        name="fund_withdraw_indemnity",
    ),
    path(f"{CASE}/annul/", annulments.annul_case, name="case_annul"),
    path(f"{CASE}/redate/", annulments.redate_case, name="case_redate"),
    path(f"{AUCTION}/annul/", annulments.annul_acceptance, name="auction_annul"),
    path(f"{AWARD}/fail/", annulments.fail_award, name="award_fail"),
    path(f"{CASE}/fund/reopen/", corrections.reopen, name="fund_reopen"),
    path(f"{CASE}/fund/debt-payment/", corrections.debt_payment, name="fund_debt_payment"),
    path(EXPORT, books.export, name="fund_export"),
    path(f"{CONTRIBUTION}/", books.contribution, name="contribution"),
    path(f"{CONTRIBUTION}/payment/", bookkeeping.payment, name="fund_payment"),
    path(f"{CONTRIBUTION}/correction/", bookkeeping.correction, name="fund_correction"),
    path(f"{CONTRIBUTION}/ask/", releases.ask, name="fund_release_request"),
    path(f"{CONTRIBUTION}/release/", releases.release, name="fund_release"),
    path(f"{REQUEST}/decline/", releases.decline, name="fund_release_decline"),
    path(f"{PENALTY}/payment/", penalties.payment, name="penalty_payment"),
    path("fund/demands/<uuid:demand_id>/delivery/", assessments.delivery, name="fund_delivery"),
    path(f"{AUCTION}/fund/preview/", fragments.acceptance_preview, name="fund_acceptance_preview"),
    path(f"{AUCTION}/fund/stake/", fragments.stake, name="fund_stake"),
    path(f"{AUCTION}/fund/penalties/", penalties.assess, name="penalties_assess"),
    path(f"{CASE}/fund/summary/", fragments.case_summary, name="fund_case_summary"),
    path(f"{CASE}/fund/", realisation.waterfall, name="fund_case"),
    path(f"{CASE}/fund/realise/", realisation.realise, name="fund_realise"),
    path(f"{CASE}/fund/indemnity/", realisation.indemnity, name="fund_indemnity"),
    path(f"{CASE}/fund/ssitg/", realisation.ssitg, name="fund_ssitg"),
    path(f"{CASE}/fund/case.json", realisation.file, name="fund_case_file"),
    path(f"{CASE}/fund/pack.zip", realisation.pack, name="fund_case_pack"),
    path(f"{CASE}/fund/waterfall.<slug:extension>", realisation.entries, name="fund_entries"),
    path(f"{CASE}/fund/what-if/", what_if.comparison, name="fund_what_if"),
    path(f"{CASE}/fund/penalties/", penalties.penalty_list, name="penalties"),
    path(f"{CASE}/fund/assessments/", assessments.overview, name="assessments"),
    path(f"{CASE}/fund/assessments/new/", assessments.assess, name="fund_assess"),
    path(f"{CASE}/fund/deliveries/", assessments.deliveries, name="fund_deliveries"),
    path(f"{CASE}/fund/withdrawals/", assessments.withdraw, name="fund_withdraw"),
    path(f"{CASE}/fund/aftermath/", aftermath.overview, name="fund_aftermath"),
    path(f"{CASE}/fund/recovery/", aftermath.recover, name="fund_recover"),
    path(f"{CASE}/fund/close/", aftermath.close, name="fund_close"),
    path(f"{CASE}/fund/pay-back/", aftermath.pay_back, name="fund_pay_back"),
    path(f"{CASE}/fund/replenish/", aftermath.replenish, name="fund_replenish"),
    path(f"{CASE}/statements/", statements.statement_list, name="statements"),
    path(f"{STATEMENT}/", statements.statement, name="statement"),
    path(f"{STATEMENT}/pdf/", statements.statement_pdf, name="statement_pdf"),
]

api = [
    path("fund/balances/", books_api.Balances.as_view()),
    path("fund/requirements/", books_api.Requirements.as_view()),
    path("fund/uploads/requirements/", books_api.RequirementsUpload.as_view()),
    path("fund/uploads/payments/", books_api.PaymentsUpload.as_view()),
    path("fund/own-resources/", books_api.OwnResources.as_view()),
    path("fund/ledger/", books_api.Ledger.as_view()),
    path("fund/release-requests/", releases_api.RequestList.as_view()),
    path("fund/penalties/", penalties_api.PenaltyList.as_view()),
    path("fund/capped-periods/", assessments_api.CappedPeriods.as_view()),
    path("fund/demands/", assessments_api.Demands.as_view()),
    path("fund/replenishments/", aftermath_api.Replenishments.as_view()),
    path("fund/statements/", statements_api.StatementList.as_view()),
    path("fund/rules/", house_rules_api.Rules.as_view()),
    path("fund/corrections/", corrections_api.CorrectionList.as_view()),
    path("fund/debts/", corrections_api.Debts.as_view()),
    path(f"{TRANSACTION}/corrections/", corrections_api.EntryCorrections.as_view()),
    path(
        f"{CONTRIBUTION}/requirement-corrections/", corrections_api.RequirementCorrections.as_view()
    ),
    path(f"{CONTRIBUTION}/transfer/", corrections_api.Transfer.as_view()),
    path(f"{AUCTION}/exchange-rate/", corrections_api.ExchangeRate.as_view()),
    path(f"{CASE}/annul/", annulments_api.AnnulCase.as_view()),
    path(f"{CASE}/redate/", annulments_api.RedateCase.as_view()),
    path(f"{AUCTION}/annul/", annulments_api.AnnulAcceptance.as_view()),
    path(f"{AWARD}/fail/", annulments_api.FailAward.as_view()),
    path(f"{CASE}/reopen/", corrections_api.Reopening.as_view()),
    path(f"{CASE}/rules-correction/", corrections_api.RulesCorrection.as_view()),
    path(f"{CASE}/indemnity/withdrawal/", corrections_api.IndemnityWithdrawal.as_view()),
    path(f"{CASE}/debt-payments/", corrections_api.DebtPayments.as_view()),
    path(EXPORT, books_api.Export.as_view()),
    path(f"{CONTRIBUTION}/payments/", books_api.Payments.as_view()),
    path(f"{CONTRIBUTION}/corrections/", books_api.Corrections.as_view()),
    path(f"{CONTRIBUTION}/releasable/", books_api.ReleasableAmount.as_view()),
    path(f"{CONTRIBUTION}/release-requests/", releases_api.Requesting.as_view()),
    path(f"{CONTRIBUTION}/releases/", releases_api.Releasing.as_view()),
    path(f"{REQUEST}/decline/", releases_api.Declining.as_view()),
    path(f"{PENALTY}/payment/", penalties_api.Paying.as_view()),
    path(f"{AUCTION}/stake/", penalties_api.Stake.as_view()),
    path(f"{AUCTION}/penalties/", penalties_api.Assessing.as_view()),
    path(f"{CASE}/file/", realisation_api.CaseFile.as_view()),
    path(f"{CASE}/outcome/", realisation_api.Outcome.as_view()),
    path(f"{CASE}/pack/", realisation_api.Pack.as_view()),
    path(f"{CASE}/what-if/", what_if_api.WhatIf.as_view()),
    path(f"{CASE}/realise/", realisation_api.Realising.as_view()),
    path(f"{CASE}/realisations/", realisation_api.Realisations.as_view()),
    path(f"{CASE}/realisations/<int:number>/", realisation_api.Realisation.as_view()),
    path(f"{CASE}/indemnity/", realisation_api.Indemnifying.as_view()),
    path(f"{CASE}/ssitg/", realisation_api.MovingSsitg.as_view()),
    path(f"{CASE}/assessments/", assessments_api.Assessments.as_view()),
    path(f"{CASE}/deliveries/", assessments_api.Deliveries.as_view()),
    path(f"{CASE}/withdrawals/", assessments_api.Withdrawals.as_view()),
    path(f"{CASE}/recoveries/", aftermath_api.Recovering.as_view()),
    path(f"{CASE}/close/", aftermath_api.Closing.as_view()),
    path(f"{CASE}/pay-back/", aftermath_api.PayingBack.as_view()),
    path(f"{CASE}/replenish/", aftermath_api.Replenishing.as_view()),
    path(f"{STATEMENT}/", statements_api.StatementDetail.as_view()),
    path(f"{STATEMENT}/pdf/", statements_api.StatementPdf.as_view()),
]
