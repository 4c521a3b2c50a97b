"""Bid-offer surveys of a hedging panel (FCM Default Rules 4.2 (2)(iv))."""

from collections.abc import Iterable, Sequence
from datetime import timedelta
from decimal import Decimal
from uuid import UUID

from django.core.exceptions import PermissionDenied
from django.db import transaction

from auctions.models import Survey, SurveyAnswer
from auctions.operations.hedging import listed, lock_panel
from auctions.queries import hedging as panel
from auctions.queries.surveys import owed_answers
from core import house, live
from core.refusals import Refused
from core.render import formatting
from core.web.pages import require_operator
from participants.models import Notice, Person
from participants.operations.notices import notify
from records import audit

TIME_TO_ANSWER = timedelta(weeks=3)


@transaction.atomic
def send(
    *, group_id: str, title: str, products: Sequence[str], currency: str = "", by: Person
) -> Survey:
    require_operator(by)
    group = lock_panel(group_id)
    currency = currency or house.currency()
    house.require_currency(currency)
    firm_ids = list(panel.participants_in(group.id).values_list("id", flat=True))
    if not firm_ids:
        raise Refused(f"Nobody is on the hedging panel for {group}, so there is nobody to ask.")
    today = formatting.today()
    survey = Survey.objects.create(
        group=group,
        title=title,
        products=listed(products),
        currency=currency,
        sent_on=today,
        due_on=today + TIME_TO_ANSWER,
    )
    SurveyAnswer.objects.bulk_create(SurveyAnswer(survey=survey, firm_id=each) for each in firm_ids)
    audit.record(audit.HOUSE, "survey.sent", by=by, survey=survey.id, title=title, to=firm_ids)
    _ask(survey, firm_ids, "survey.sent", f"Bid-offer survey for {group}")
    return survey


@transaction.atomic
def answer(*, survey_id: UUID, spreads: Sequence[Decimal | None], by: Person) -> SurveyAnswer:
    """A late answer is taken and marked. One that was given can be corrected until the due date."""
    own = SurveyAnswer.objects.select_for_update().filter(survey=survey_id, firm=by.firm_id).first()
    if own is None or not by.may_bid_in(own.survey.group_id):
        raise PermissionDenied("Only a participant's manager or bidder for this group can answer.")
    survey, today = own.survey, formatting.today()
    if own.answered_on and today > survey.due_on:
        raise Refused(f"Your firm's answer became final on {formatting.day(survey.due_on)}.")
    if len(spreads) != len(survey.products):
        raise Refused(f"Give {len(survey.products)} spreads, one a product.", field="spreads")
    if all(spread is None for spread in spreads):
        raise Refused("Give a spread for at least one product.", field="spreads")
    own.spreads, own.answered_on = list(spreads), today
    own.save()
    audit.record(
        own.firm, "survey.answered", by=by, survey=survey.id, title=survey.title, spreads=spreads
    )
    live.hint(live.STAFF, *live.firm_topics([own.firm_id]))
    return own


@transaction.atomic
def remind(*, survey_id: UUID, by: Person) -> Survey:
    require_operator(by)
    survey = Survey.objects.get(id=survey_id)
    firm_ids = list(owed_answers(by).filter(survey=survey).values_list("firm", flat=True))
    if not firm_ids:
        raise Refused("No answer is outstanding.")
    audit.record(
        audit.HOUSE, "survey.reminded", by=by, survey=survey.id, title=survey.title, to=firm_ids
    )
    _ask(survey, firm_ids, "survey.reminded", f"Reminder: bid-offer survey for {survey.group}")
    return survey


def _ask(survey: Survey, firm_ids: Iterable[str], kind: str, subject: str) -> None:
    notify(
        Notice(
            firm_id=firm_id,
            group=survey.group,
            about=audit.HOUSE.chain,
            kind=kind,
            subject=subject,
            body=f"{survey}: give your firm's bid-offer spread for each product. "
            f"The due date is {formatting.day(survey.due_on)}.",
            url=survey.get_absolute_url(),
        )
        for firm_id in firm_ids
    )
    live.hint(live.STAFF)
