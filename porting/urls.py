from django.urls import path

from porting.api import accounts as account_api
from porting.api import periods as period_api
from porting.api import register as register_api
from porting.views import accounts, periods, register

REGISTER = "client-accounts"
PERIOD = "cases/<uuid:case_id>/porting"
ACCOUNT = "porting/accounts/<uuid:account_id>"

pages = [
    path(f"{REGISTER}/", register.accounts, name="client_accounts"),
    path(f"{REGISTER}.<slug:extension>", register.accounts_file, name="client_accounts_file"),
    path(f"{REGISTER}/upload/", register.upload_accounts, name="upload_client_accounts"),
    path(f"{REGISTER}/positions/", register.upload_positions, name="upload_client_positions"),
    path(f"{REGISTER}/<uuid:account_id>/", register.account, name="client_account"),
    path(f"{REGISTER}/<uuid:account_id>/remove/", register.remove, name="client_account_remove"),
    path(f"{PERIOD}/", periods.overview, name="case_porting"),
    path(f"{PERIOD}/open/", periods.open_period, name="porting_open"),
    path(f"{PERIOD}/extend/", periods.extend, name="porting_extend"),
    path(f"{PERIOD}/calls/", periods.calls, name="porting_calls"),
    path(f"{PERIOD}/accept/", accounts.accept, name="porting_accept"),
    path(f"{PERIOD}/confirm/", periods.confirm_all, name="porting_confirm_all"),
    path(f"{PERIOD}/transfers.<slug:extension>", periods.booking_file, name="porting_booking"),
    path("porting/", accounts.index, name="porting"),
    path(f"{ACCOUNT}/", accounts.account_page, name="porting_account"),
    path(
        f"{ACCOUNT}/positions.<slug:extension>", accounts.positions_file, name="porting_positions"
    ),
    path(f"{ACCOUNT}/elect/", accounts.elect, name="porting_elect"),
    path(f"{ACCOUNT}/decline/", accounts.decline, name="porting_decline"),
    path(f"{ACCOUNT}/paper-election/", accounts.enter_election, name="porting_paper"),
    path(f"{ACCOUNT}/confirm/", accounts.confirm, name="porting_confirm"),
    path(f"{ACCOUNT}/reverse/", accounts.reverse_transfer, name="porting_reverse"),
]

api = [
    path(f"{REGISTER}/", register_api.AccountList.as_view()),
    path(f"{REGISTER}/upload/", register_api.AccountUpload.as_view()),
    path(f"{REGISTER}/positions/", register_api.PositionUpload.as_view()),
    path(f"{REGISTER}/<uuid:account_id>/", register_api.AccountDetail.as_view()),
    path(f"{REGISTER}/<uuid:account_id>/remove/", register_api.Remove.as_view()),
    path(f"{PERIOD}/", period_api.Period.as_view()),
    path(f"{PERIOD}/extend/", period_api.Extend.as_view()),
    path(f"{PERIOD}/calls/", period_api.Calls.as_view()),
    path(f"{PERIOD}/accept/", account_api.Sign.as_view()),
    path(f"{PERIOD}/confirm/", period_api.Transfers.as_view()),
    path(f"{PERIOD}/transfers.<slug:extension>", period_api.BookingFile.as_view()),
    path("porting/accounts/", account_api.AccountList.as_view()),
    path(f"{ACCOUNT}/", account_api.AccountDetail.as_view()),
    path(f"{ACCOUNT}/replacements/", account_api.Replacements.as_view()),
    path(f"{ACCOUNT}/elect/", account_api.Elect.as_view()),
    path(f"{ACCOUNT}/decline/", account_api.Decline.as_view()),
    path(f"{ACCOUNT}/paper-election/", account_api.EnterElection.as_view()),
    path(f"{ACCOUNT}/reverse/", account_api.Reverse.as_view()),
]
