"""A bidder asks in private. Staff answer the asker alone, or all invitees without naming it."""

import re
from uuid import UUID

from django.db import transaction

from auctions.models import Question, QuestionAnswer
from auctions.operations.locking import lock
from auctions.operations.notifications import notify_invitees
from auctions.queries import access
from core import live
from core.refusals import Refused
from core.web.pages import require_operator
from participants.models import Person
from participants.operations.notices import mail_operators
from records import audit

QUESTIONS_FOR_A_FIRM = 50
ANSWERS_TO_A_QUESTION = 10


@transaction.atomic
def ask(*, auction_id: UUID, text: str, by: Person) -> Question:
    auction = lock(auction_id)
    firm_id = access.require_bidder(by, auction, even_if_barred=True)
    if not auction.is_live:
        raise Refused("A question can be asked only until bidding ends.")
    if auction.case.is_practice:
        raise Refused("Your firm is practising alone, so nobody would answer this question.")
    if auction.questions.filter(firm=firm_id).count() >= QUESTIONS_FOR_A_FIRM:
        raise Refused(f"A firm may ask at most {QUESTIONS_FOR_A_FIRM} questions in one auction.")
    question = auction.questions.create(firm_id=firm_id, person=by, text=text)
    audit.record(auction, "question.asked", by=by, title=firm_id, question=question.id, text=text)
    live.hint(*live.firm_topics([firm_id]))
    subject = auction.case.marked(f"A bidder has a question: {auction.name}")
    mail_operators(subject, url=f"{auction.get_absolute_url()}#questions")
    return question


@transaction.atomic
def answer(
    *, question: Question, text: str, to_all: bool, published_question: str = "", by: Person
) -> QuestionAnswer:
    """To all invitees, the question goes as `published_question` words it, or else as asked."""
    require_operator(by)
    auction = lock(question.auction_id)
    if question.answers.count() >= ANSWERS_TO_A_QUESTION:
        raise Refused(f"A question can have at most {ANSWERS_TO_A_QUESTION} answers.")
    published = (published_question or question.text) if to_all else ""
    if to_all:
        _require_anonymous(question, published, field="published_question")
        _require_anonymous(question, text, field="text")
    made = question.answers.create(text=text, published_question=published, person=by)
    audit.record(
        auction,
        "question.answered",
        by=by,
        title=f"{question.firm_id}, {'to all invitees' if to_all else 'in private'}",
        question=question.id,
        text=text,
        published_question=published,
    )
    notify_invitees(
        auction,
        "question.answered",
        "Answer to a question",
        f"Question: {published or question.text}\n\nAnswer: {text}",
        to=None if to_all else access.invitee_ids(auction) & {question.firm_id},
    )
    return made


def _require_anonymous(question: Question, text: str, *, field: str) -> None:
    firm, person = question.firm, question.person
    names = [firm.name, firm.lei, person.name, person.email]
    patterns = [f"(?i:{re.escape(name)})" for name in names if name]
    # A short id such as "IT" or "ON" is also an everyday word, so there its case must match.
    patterns.append(f"(?i:{re.escape(firm.id)})" if len(firm.id) > 3 else re.escape(firm.id))
    if named := re.search(rf"(?<!\w)(?:{'|'.join(patterns)})(?!\w)", text):
        raise Refused(f"“{named[0]}” would tell all invitees who asked. Reword it.", field=field)
