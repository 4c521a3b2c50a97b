"""Values from forms and the API go through the same parser as the cells of an upload."""

from collections.abc import Collection
from typing import Any

from core import house
from core.refusals import Refused
from participants.models import Group
from sheets.columns import Column, Kind, parse_cell, spell

KINDS = {
    "id": Kind.ID,
    "firm_id": Kind.ID,
    "lei": Kind.LEI,
    "currencies": Kind.CURRENCIES,
    "bond_currencies": Kind.CURRENCIES,
}


def clean_fields(values: dict[str, Any]) -> dict[str, Any]:
    """The same fields, with LEIs checked, currencies listed, and other text on one line."""
    return {
        field: _read(field, value) if field in KINDS or isinstance(value, str) else value
        for field, value in values.items()
    }


def _read(field: str, value: str | list[str]) -> Any:
    column = Column(field, KINDS.get(field, Kind.TEXT), required=False)
    try:
        read = parse_cell(
            spell(value).strip(),
            column,
            number_format=None,
            date_order=None,
            currency=house.currency(),
        )
    except ValueError as error:
        raise Refused(str(error), field=field) from None
    return "" if read is None else read


def require_groups(group_ids: Collection[str | None], *, field: str) -> None:
    known = set(Group.objects.values_list("id", flat=True))
    for group_id in group_ids:
        if group_id is not None and group_id not in known:
            raise Refused(f"There is no Liquidation Group {group_id}.", field=field)
