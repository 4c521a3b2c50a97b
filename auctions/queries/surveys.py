"""The hedging panel's bid-offer surveys, and who still owes an answer."""

from dataclasses import dataclass
from datetime import datetime, time
from decimal import Decimal

from django.db import models
from django.db.models import Exists, F, OuterRef, Q, QuerySet, Value, When
from django.utils import timezone

from auctions.models import Survey, SurveyAnswer
from auctions.queries.hedging import in_force
from core.db.existence import exists
from core.render import formatting
from core.web.pages import Todo
from participants.models import Person
from participants.models.people import BIDDING_LEVELS
from participants.queries.access import in_groups_of
from rulebook.duties import mean_spread


class Reply(models.TextChoices):
    """How a firm stands with a survey."""

    WAITING = "waiting"
    OVERDUE = "overdue"
    ANSWERED = "answered"
    ANSWERED_LATE = "answered_late", "Answered late"
    EXCUSED = "excused", "Left the panel"


OWED = (Reply.WAITING, Reply.OVERDUE)


def answers(viewer: Person) -> QuerySet[SurveyAnswer]:
    """A firm sees only its own. Each row's `state` is a `Reply`."""
    on_panel = in_force().filter(firm=OuterRef("firm"), group=OuterRef("survey__group"))
    found = SurveyAnswer.objects.select_related("firm", "survey__group").annotate(
        state=models.Case(
            When(answered_on__gt=F("survey__due_on"), then=Value(Reply.ANSWERED_LATE)),
            When(answered_on__isnull=False, then=Value(Reply.ANSWERED)),
            When(~Exists(on_panel), then=Value(Reply.EXCUSED)),
            When(survey__due_on__lt=formatting.today(), then=Value(Reply.OVERDUE)),
            default=Value(Reply.WAITING),
        )
    )
    if viewer.is_staff:
        return found
    return found.filter(in_groups_of(viewer, "survey__group"), firm=viewer.firm_id)


def owed_answers(viewer: Person) -> QuerySet[SurveyAnswer]:
    return answers(viewer).filter(Q(state__in=OWED))


def surveys(viewer: Person) -> QuerySet[Survey]:
    """Each with the answers that the viewer may see, as `replies`."""
    seen = answers(viewer)
    return (
        Survey.objects.filter(id__in=seen.values("survey"))
        .select_related("group")
        .prefetch_related(models.Prefetch("answers", seen, to_attr="replies"))
    )


@dataclass(frozen=True, kw_only=True)
class Quoted:
    product: str
    answers: int
    narrowest: Decimal | None
    mean: Decimal | None
    widest: Decimal | None


def quoted(viewer: Person, survey: Survey) -> list[Quoted]:
    """What the answers that the viewer may see come to, product by product."""
    given = answers(viewer).filter(survey=survey, answered_on__isnull=False)
    rows = list(given.values_list("spreads", flat=True))
    found = []
    for position, product in enumerate(survey.products):
        spreads = [spread for row in rows if (spread := row[position]) is not None]
        found.append(
            Quoted(
                product=product,
                answers=len(spreads),
                narrowest=min(spreads, default=None),
                mean=mean_spread(spreads),
                widest=max(spreads, default=None),
            )
        )
    return found


def todo(viewer: Person) -> list[Todo]:
    if viewer.is_staff:
        return _overdue(viewer) if viewer.is_operator else []
    if not exists(SurveyAnswer, firm=viewer.firm_id, answered_on=None):
        return []
    may_answer = viewer.roles.filter(
        Q(group=None) | Q(group=OuterRef("survey__group")), level__in=BIDDING_LEVELS
    )
    return [
        Todo(
            text=f"Answer the bid-offer survey “{answer.survey}”.",
            url=answer.survey.get_absolute_url(),
            button="Answer",
            due=datetime.combine(
                answer.survey.due_on, time(23, 59, 59), timezone.get_default_timezone()
            ),
        )
        for answer in owed_answers(viewer).filter(Exists(may_answer)).order_by("survey__due_on")
    ]


def _overdue(viewer: Person) -> list[Todo]:
    overdue = answers(viewer).filter(Q(state=Reply.OVERDUE))
    return [
        Todo(text=f"Answers to the survey “{survey}” are overdue.", url=survey.get_absolute_url())
        for survey in Survey.objects.filter(id__in=overdue.values("survey"))
    ]
