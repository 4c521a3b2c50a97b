"""An account as a value: what the register holds, a case copies, and a replacement signs for."""

from decimal import Decimal

import msgspec

from rulebook.case import ZERO

UNDISCLOSED = "Undisclosed clients"


class Client(msgspec.Struct, frozen=True, kw_only=True):
    """A client of an account. With no id, it stands for all who are not disclosed."""

    id: str = ""
    name: str = UNDISCLOSED
    contact: str = ""
    email: str = ""
    phone: str = ""
    margin: Decimal


class Position(msgspec.Struct, frozen=True, kw_only=True):
    group: str
    product: str
    currency: str
    quantity: Decimal


class AccountDetails(msgspec.Struct, frozen=True, kw_only=True):
    """Clients are sorted by id and positions by product, so that equal accounts compare equal."""

    code: str
    kind: str
    backup_id: str | None = None
    clients: tuple[Client, ...]
    positions: tuple[Position, ...] = ()

    @property
    def margin(self) -> Decimal:
        return sum((client.margin for client in self.clients), ZERO)

    @property
    def terms(self) -> object:
        """What a replacement agrees to take. Contacts and the back-up are no part of it."""
        clients = [(each.id, each.name, each.margin) for each in self.clients]
        return self.code, self.kind, clients, self.positions
