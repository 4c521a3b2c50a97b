from django.urls import path

from defaultfund.api import books as books_api
from defaultfund.api import realisation as realisation_api
from defaultfund.api import statements as statements_api
from defaultfund.views import fragments, realisation, statements

CASE = "cases/<uuid:case_id>"
AUCTION = "auctions/<uuid:auction_id>"
STATEMENT = f"{CASE}/statements/<code:member_id>"

pages = [
    path(f"{AUCTION}/fund/preview/", fragments.acceptance_preview, name="fund_acceptance_preview"),
    path(f"{AUCTION}/fund/stake/", fragments.stake, name="fund_stake"),
    path(f"{CASE}/fund/summary/", fragments.case_summary, name="fund_case_summary"),
    path(f"{CASE}/fund/", realisation.waterfall, name="fund_case"),
    path(f"{CASE}/fund/realise/", realisation.realise, name="fund_realise"),
    path(f"{CASE}/fund/case.json", realisation.file, name="fund_case_file"),
    path(f"{CASE}/fund/waterfall.<slug:extension>", realisation.entries, name="fund_entries"),
    path(f"{CASE}/statements/", statements.statement_list, name="statements"),
    path(f"{STATEMENT}/", statements.statement, name="statement"),
    path(f"{STATEMENT}/pdf/", statements.statement_pdf, name="statement_pdf"),
]

api = [
    path("fund/balances/", books_api.Balances.as_view()),
    path("fund/statements/", statements_api.StatementList.as_view()),
    path(f"{CASE}/file/", realisation_api.CaseFile.as_view()),
    path(f"{CASE}/outcome/", realisation_api.Outcome.as_view()),
    path(f"{CASE}/realise/", realisation_api.Realising.as_view()),
    path(f"{CASE}/realisations/", realisation_api.Realisations.as_view()),
    path(f"{CASE}/realisations/<int:number>/", realisation_api.Realisation.as_view()),
    path(f"{STATEMENT}/", statements_api.StatementDetail.as_view()),
    path(f"{STATEMENT}/pdf/", statements_api.StatementPdf.as_view()),
]
