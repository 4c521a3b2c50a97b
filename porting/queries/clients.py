"""A client's id and address decide who sees its accounts, so each must mean one client."""

from collections.abc import Iterable, Iterator, Sequence

from participants.models import Firm
from porting.details import Client


def identity_faults(
    clients: Sequence[Client], *, elsewhere: Iterable[Client] = ()
) -> Iterator[tuple[int, str]]:
    """Each client's position in the list, with how it contradicts a firm or another client."""
    firms = Firm.with_simulated.in_bulk({client.id for client in clients})
    first: dict[str, Client] = {}
    owners: dict[str, str] = {}
    for client in elsewhere:
        first[client.id], owners[client.email.lower()] = client, client.id
    for index, client in enumerate(clients):
        if not client.id:
            continue
        firm, known = firms.get(client.id), first.setdefault(client.id, client)
        owner = owners.setdefault(client.email.lower(), client.id)
        if firm and (firm.kind != Firm.Kind.CLIENT or firm.is_simulated):
            yield index, f"{client.id} is the ID of {firm}, which is no client. Choose another."
        elif firm and firm.name.casefold() != client.name.casefold():
            yield index, f"{client.id} is the ID of {firm}. Give that name, or another ID."
        elif known.name != client.name:
            yield (
                index,
                f"{client.id} is also the ID of {known.name}. Give that name, or another ID.",
            )
        elif client.email and owner != client.id:
            message = (
                f"{client.email} is also the address of {owner}, and signs in for one client only. "
                "Give another, or one Client ID to all the accounts for which this person decides."
            )
            yield index, message
