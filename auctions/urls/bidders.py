"""Tickets, held bids, receipts and questions."""

from django.urls import path

from auctions.api import held_bids as held_bids_api
from auctions.api import questions as questions_api
from auctions.api import release_rule as release_rule_api
from auctions.urls.rest import AUCTION, BID
from auctions.views import held_bids, questions, receipts, release_rule, tickets

QUESTION = AUCTION + "questions/<uuid:question_id>/"

pages = [
    path(AUCTION + "bid/", tickets.bid, name="bid"),
    path("bonds/", tickets.bonds, name="bonds"),
    path("ticket/read/", tickets.read, name="ticket_read"),
    path(AUCTION + "held-bids/", held_bids.decide, name="held_bids"),
    path("release-rule/", release_rule.page, name="release_rule"),
    path(BID, receipts.page, name="receipt_page"),
    path(BID + "receipt.pdf", receipts.pdf, name="receipt_pdf"),
    path(BID + "receipt/", receipts.signed, name="receipt"),
    path(AUCTION + "questions/new/", questions.ask, name="question_ask"),
    path(QUESTION + "answer/", questions.answer, name="question_answer"),
]

api = [
    path(AUCTION + "held-bids/", held_bids_api.HeldBids.as_view()),
    path(AUCTION + "held-bids/<uuid:held_bid_id>/discard/", held_bids_api.Discard.as_view()),
    path("release-rule/", release_rule_api.OwnReleaseRule.as_view()),
    path(AUCTION + "questions/", questions_api.Questions.as_view()),
    path(QUESTION + "answers/", questions_api.Answers.as_view()),
]
