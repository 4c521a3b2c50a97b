from django.http import HttpResponse

from core.render.formatting import today
from core.web.downloads import table_download
from participants.models import Person
from treasury.instructions import outstanding

COLUMNS = [
    *("Reference", "Direction", "Amount", "Currency", "Due Date"),
    *("Member ID", "Name", "LEI", "Kind", "Description"),
]


def download(viewer: Person, *, extension: str) -> HttpResponse:
    """All that is outstanding now."""
    rows = [
        [
            *(each.reference, each.direction, each.outstanding, each.currency, each.due_on),
            *(each.firm.id, each.firm.name, each.firm.lei, each.kind.value, each.description),
        ]
        for each in outstanding(viewer)
    ]
    name = f"payment-instructions-{today()}"
    return table_download(COLUMNS, rows, name=name, extension=extension)
