"""The fund's routes for liquidated client accounts, and for the notice to the authorities."""

from django.urls import path

from defaultfund.api import authorities as authorities_api
from defaultfund.api import clients as clients_api
from defaultfund.views import authorities, clients

ACCOUNTS = "cases/<uuid:case_id>/client-accounts"
NOTICE = "cases/<uuid:case_id>/authority-notice"
STATEMENT = "client-statements/<uuid:statement_id>"

pages = [
    path(f"{ACCOUNTS}/", clients.accounts, name="account_figures"),
    path(f"{ACCOUNTS}/upload/", clients.upload, name="account_figures_upload"),
    path(f"{ACCOUNTS}/<uuid:account_id>/", clients.correct, name="account_figures_correct"),
    path("client-statements/", clients.statement_list, name="client_statements"),
    path(f"{STATEMENT}/", clients.statement, name="client_statement"),
    path(f"{STATEMENT}/pdf/", clients.statement_pdf, name="client_statement_pdf"),
    path(f"{NOTICE}/", authorities.notice, name="authority_notice"),
    path(f"{NOTICE}/pdf/", authorities.notice_pdf, name="authority_notice_pdf"),
    path(f"{NOTICE}/assessment/", authorities.assess, name="authority_assessment"),
    path(f"{NOTICE}/dispatches/", authorities.dispatch, name="authority_dispatch"),
]

api = [
    path(f"{ACCOUNTS}/", clients_api.Accounts.as_view()),
    path(f"{ACCOUNTS}/upload/", clients_api.FiguresUpload.as_view()),
    path(f"{ACCOUNTS}/<uuid:account_id>/", clients_api.Figures.as_view()),
    path("client-statements/", clients_api.StatementList.as_view()),
    path(f"{STATEMENT}/", clients_api.StatementDetail.as_view()),
    path(f"{STATEMENT}/pdf/", clients_api.StatementPdf.as_view()),
    path(f"{NOTICE}/", authorities_api.Notice.as_view()),
    path(f"{NOTICE}/pdf/", authorities_api.NoticePdf.as_view()),
    path(f"{NOTICE}/dispatches/", authorities_api.Dispatches.as_view()),
]
