from django.urls import path

from committees.api import advice as advice_api
from committees.api import meetings as meeting_api
from committees.api import seats as seat_api
from committees.views import advice, meetings, seats

COMMITTEE = "committees/<uuid:committee_id>/"
SEAT = "committees/seats/<uuid:seat_id>/"
MEETING = "committees/meetings/<uuid:meeting_id>/"
PAPER = "committees/papers/<uuid:paper_id>/"
ADVICE = "committees/advice/<uuid:advice_id>/"

pages = [
    path("committees/", seats.committee_list, name="committees"),
    path("committees/new/", seats.establish, name="committee_new"),
    path("committees/convene/", meetings.convene, name="committee_convene"),
    path(COMMITTEE, seats.committee_page, name="committee"),
    path(COMMITTEE + "dissolve/", seats.dissolve, name="committee_dissolve"),
    path(COMMITTEE + "seats/new/", seats.select, name="seat_new"),
    path(SEAT + "signature/", seats.record_signature, name="seat_signature"),
    path(SEAT + "fill/", seats.fill, name="seat_fill"),
    path(SEAT + "end/", seats.end, name="seat_end"),
    path(MEETING, meetings.meeting_page, name="meeting"),
    path(MEETING + "join/", meetings.join, name="meeting_join"),
    path(MEETING + "attend/", meetings.note_attendance, name="meeting_attend"),
    path(MEETING + "papers/", meetings.add_file, name="paper_new"),
    path(MEETING + "portfolios/", meetings.share_portfolio, name="paper_portfolio"),
    path(MEETING + "advice/<slug:matter>/", advice.advise, name="advice_new"),
    path(PAPER, meetings.paper, name="paper"),
    path(PAPER + "withdraw/", meetings.withdraw_paper, name="paper_withdraw"),
    path(ADVICE + "follow/", advice.follow, name="advice_follow"),
    path(ADVICE + "adopt/", advice.adopt_spread, name="advice_adopt"),
    path(ADVICE + "depart/", advice.depart, name="advice_depart"),
    path(ADVICE + "notice/", advice.notice, name="advice_notice"),
    path(ADVICE + "report/", advice.record_report, name="advice_report"),
    path(ADVICE + "trades/", advice.trade, name="advice_trade"),
]

api = [
    path("committees/", seat_api.Committees.as_view()),
    path(COMMITTEE + "dissolve/", seat_api.Dissolve.as_view()),
    path(COMMITTEE + "seats/", seat_api.Seats.as_view()),
    path(COMMITTEE + "meetings/", meeting_api.Meetings.as_view()),
    path(SEAT + "signature/", seat_api.Signature.as_view()),
    path(SEAT + "fill/", seat_api.Fill.as_view()),
    path(SEAT + "end/", seat_api.End.as_view()),
    path(MEETING, meeting_api.MeetingDetail.as_view()),
    path(MEETING + "attend/", meeting_api.Attend.as_view()),
    path(MEETING + "papers/", meeting_api.Papers.as_view()),
    path(MEETING + "portfolios/", meeting_api.Portfolios.as_view()),
    path(MEETING + "advice/", advice_api.AdviceList.as_view()),
    path(PAPER, meeting_api.PaperDetail.as_view()),
    path(PAPER + "withdraw/", meeting_api.Withdraw.as_view()),
    path(ADVICE + "follow/", advice_api.Follow.as_view()),
    path(ADVICE + "adopt/", advice_api.Adopt.as_view()),
    path(ADVICE + "depart/", advice_api.Depart.as_view()),
    path(ADVICE + "notice/", advice_api.Notice.as_view()),
    path(ADVICE + "report/", advice_api.Report.as_view()),
    path(ADVICE + "trades/", advice_api.Trade.as_view()),
]
