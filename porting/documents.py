"""Files for other systems: the transfers to book, an account's positions, and the register."""

from collections.abc import Iterable, Iterator
from datetime import UTC

from django.http import Http404, HttpResponse

from auctions.models import Case
from core import house
from core.web.downloads import table_download
from porting.models import AccountKind, ClientAccount
from porting.queries import access
from sheets.kinds import LAYOUTS

BOOKING_COLUMNS = [
    *("Transfer ID", "Reverses", "Confirmed At", "From Member", "From Account", "To Member"),
    *("To Account", "Item", "Liquidation Group", "Product", "Currency", "Quantity", "Status"),
]


def booking_file(case: Case, *, extension: str) -> HttpResponse:
    """It only grows: a system books the rows whose Transfer ID it has not seen."""
    name = case.marked(f"Transfers from {case.defaulter_id}")
    return table_download(BOOKING_COLUMNS, _booking_rows(case), name=name, extension=extension)


def _booking_rows(case: Case) -> Iterator[list[object]]:
    currency, status = house.currency(), case.marked("Confirmed")
    for transfer in access.transfers(case).iterator(chunk_size=500):
        details = transfer.details
        old, new = (
            [case.defaulter_id, details.code],
            [transfer.request.replacement_id, transfer.new_code],
        )
        heading = [
            str(transfer.id),
            str(transfer.reverses_id or ""),
            transfer.at.astimezone(UTC).isoformat(timespec="seconds"),
            *([*new, *old] if transfer.reverses_id else [*old, *new]),
        ]
        if details.kind == AccountKind.ISA_DIRECT:
            yield [*heading, "Clearing Agent", "", "", "", "", status]
            continue
        yield [*heading, "Margin", "", "", currency, details.margin, status]
        for each in details.positions:
            yield [
                *heading,
                "Position",
                each.group,
                each.product,
                each.currency,
                each.quantity,
                status,
            ]


def positions_file(view: access.AccountView, *, extension: str) -> HttpResponse:
    if view.positions is None:
        raise Http404
    return table_download(
        ["Liquidation Group", "Product", "Currency", "Quantity"],
        ([each.group, each.product, each.currency, each.quantity] for each in view.positions),
        name=view.account.case.marked(f"Positions of {view.account.code}"),
        extension=extension,
    )


def register_file(accounts: Iterable[ClientAccount], *, extension: str) -> HttpResponse:
    """In the layout of the upload, so that it can be edited and sent back."""
    rows = (
        [
            *(account.member_id, account.code, account.kind, account.backup_id or ""),
            *(client.id, client.name if client.id else ""),
            *(client.contact, client.email, client.phone, client.margin),
        ]
        for account in accounts
        for client in account.client_list
    )
    columns = [column.title for column in LAYOUTS["client-accounts"].columns]
    return table_download(columns, rows, name="client-accounts", extension=extension)
