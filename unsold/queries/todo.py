from core.web.pages import Todo
from participants.models import Person
from records import queries as records
from unsold.models import Measure
from unsold.queries import access


def todo(viewer: Person) -> list[Todo]:
    if not viewer.is_operator:
        return []
    waiting = records.pending(viewer).filter(action=Measure.ACTION)
    proposed = [each["measure_id"] for each in waiting.values_list("arguments", flat=True)]
    drafts = access.measures(viewer).filter(state=Measure.State.DRAFT, case__closed_on=None)
    return [
        Todo(
            text=f"{draft} is a draft. Finish and propose it, or discard it.",
            url=draft.get_absolute_url(),
            due=draft.effective_at,
        )
        for draft in drafts.exclude(id__in=proposed)
    ]
