"""An auction's questions and answers, as each viewer may read them."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import datetime
from uuid import UUID

from django.db.models import Q, QuerySet

from auctions.models import Auction, Question, QuestionAnswer
from core.db.precompiled import Precompiled
from participants.models import Person


@dataclass(frozen=True, kw_only=True)
class Thread:
    """A question with its answers. For another firm's, only the published wording is used.

    Its id, text and time are those of the answers that were published, and `question` is None.
    """

    id: UUID
    text: str
    at: datetime
    question: Question | None
    answers: list[QuestionAnswer]


def threads(viewer: Person, auction: Auction) -> list[Thread]:
    """For someone who has passed `access.auctions`. Unanswered ones first, then the latest."""
    firm_id = None if viewer.is_staff else viewer.firm_id or ""
    answers = defaultdict(list)
    for answer in _answers(auction.id, firm_id):
        answers[answer.question_id].append(answer)
    found = [
        Thread(
            id=each.id,
            text=each.text,
            at=each.asked_at,
            question=each,
            answers=answers.pop(each.id, []),
        )
        for each in _questions(auction.id, firm_id)
    ]
    found += [
        Thread(
            id=published[0].id,
            text=published[-1].published_question,
            at=published[0].answered_at,
            question=None,
            answers=published,
        )
        for published in answers.values()
    ]
    return sorted(found, key=lambda each: (not each.answers, each.at), reverse=True)


def unanswered() -> QuerySet[Question]:
    found = Question.objects.filter(answers=None, auction__state__in=Auction.LIVE)
    return found.select_related("auction__case")


@Precompiled
def _questions(auction_id: UUID, firm_id: str | None) -> QuerySet[Question]:
    found = Question.objects.filter(auction=auction_id).select_related("person", "firm")
    return found if firm_id is None else found.filter(firm=firm_id)


@Precompiled
def _answers(auction_id: UUID, firm_id: str | None) -> QuerySet[QuestionAnswer]:
    found = QuestionAnswer.objects.filter(question__auction=auction_id)
    if firm_id is None:
        return found
    return found.filter(Q(question__firm=firm_id) | ~Q(published_question=""))
