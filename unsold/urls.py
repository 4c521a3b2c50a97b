from django.urls import path

from unsold import api as endpoints
from unsold import views

CASE = "cases/<uuid:case_id>"
MEASURE = "measures/<uuid:measure_id>"
TRADE = "trades/<uuid:trade_id>"
NOTICE = "measure-notices/<uuid:notice_id>"

pages = [
    path(f"{CASE}/unsold/", views.overview, name="unsold"),
    path(
        f"{CASE}/unsold/<uuid:auction_id>/<slug:tool>/", views.new_for_auction, name="measure_new"
    ),
    path(f"{CASE}/unsold/groups/<code:group_id>/", views.new_for_group, name="settlement_new"),
    path(f"{MEASURE}/", views.measure_page, name="measure"),
    path(f"{MEASURE}/edit/", views.edit, name="measure_edit"),
    path(f"{MEASURE}/uploads/<slug:layout>/", views.upload, name="measure_upload"),
    path(f"{MEASURE}/propose/", views.propose, name="measure_propose"),
    path(f"{MEASURE}/discard/", views.discard, name="measure_discard"),
    path(f"{MEASURE}/reverse/", views.reverse_measure, name="measure_reverse"),
    path(f"{TRADE}/reverse/", views.reverse_trade, name="trade_reverse"),
    path(f"{MEASURE}/shares.<slug:extension>", views.shares_file, name="measure_shares"),
    path(f"{NOTICE}/", views.notice_page, name="measure_notice"),
    path(f"{NOTICE}/notice.<slug:extension>", views.notice_file, name="measure_notice_file"),
]

api = [
    path(f"{CASE}/unsold/", endpoints.Overview.as_view()),
    path(f"{CASE}/measures/", endpoints.MeasureList.as_view()),
    path(f"{MEASURE}/", endpoints.MeasureDetail.as_view()),
    path(f"{MEASURE}/uploads/<slug:layout>/", endpoints.MeasureUpload.as_view()),
    path(f"{MEASURE}/plan/", endpoints.MeasurePlan.as_view()),
    path(f"{MEASURE}/shares/", endpoints.MeasureShares.as_view()),
    path(f"{MEASURE}/propose/", endpoints.Propose.as_view()),
    path(f"{MEASURE}/reverse/", endpoints.MeasureReversal.as_view()),
    path(f"{TRADE}/reverse/", endpoints.TradeReversal.as_view()),
    path("measure-notices/", endpoints.NoticeList.as_view()),
    path(f"{NOTICE}/", endpoints.NoticeDetail.as_view()),
    path(f"{NOTICE}/shares/", endpoints.NoticeShares.as_view()),
    path(f"{NOTICE}/pdf/", endpoints.NoticePdf.as_view()),
]
