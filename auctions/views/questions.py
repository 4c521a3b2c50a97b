from functools import partial
from typing import Any
from uuid import UUID

from django.http import HttpResponse
from django.shortcuts import get_object_or_404

from auctions.forms.questions import AnswerForm, QuestionForm
from auctions.models import Auction
from auctions.operations import questions
from auctions.queries import access
from auctions.queries.questions import threads
from auctions.views.shared import auction_or_404
from core.web.pages import Request, form_page, operators_only
from participants.models import Person


def bidder_context(viewer: Person, auction: Auction) -> dict[str, Any]:
    takes_questions = auction.is_live and not auction.case.is_practice
    return {
        "threads": threads(viewer, auction),
        "may_ask": takes_questions and viewer.may_bid_in(auction.group_id),
    }


def ask(request: Request, auction_id: UUID) -> HttpResponse:
    auction = auction_or_404(request, auction_id)
    access.require_bidder(request.user, auction, even_if_barred=True)

    def act(data: dict[str, str]) -> str:
        questions.ask(auction_id=auction.id, by=request.user, **data)
        return f"{auction.get_absolute_url()}#questions"

    return form_page(
        request,
        QuestionForm,
        act,
        done="Your question is with the clearing house.",
        title="Ask the clearing house",
        intro="No other bidder sees that you asked. Staff answer your firm alone, or all invitees "
        "without naming you. The deadline for bids stays as it is.",
        button="Send the question",
        back=auction,
        auction=auction,
    )


@operators_only
def answer(request: Request, auction_id: UUID, question_id: UUID) -> HttpResponse:
    auction = auction_or_404(request, auction_id)
    question = get_object_or_404(auction.questions, id=question_id)

    def act(data: dict[str, Any]) -> Auction:
        questions.answer(question=question, by=request.user, **data)
        return auction

    return form_page(
        request,
        partial(AnswerForm, initial={"published_question": question.text}),
        act,
        done="The answer has been sent.",
        title=f"Answer {question.firm}",
        intro=f"{question.person} asks: {question.text}",
        button="Send the answer",
        back=auction,
        auction=auction,
    )
