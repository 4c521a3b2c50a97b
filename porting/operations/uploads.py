"""The two files from which the register is kept: accounts with their clients, and positions."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

from msgspec.structs import replace

from participants.models import Firm, Group
from porting.details import AccountDetails, Client, Position
from porting.models import AccountKind
from porting.operations.register import ChangeAccounts, Key, changes, clients_elsewhere, registered
from porting.queries.clients import identity_faults
from records.uploads import Change, Importer
from rulebook.currencies import is_currency
from sheets.faults import Fault, SheetError
from sheets.kinds import LAYOUTS
from sheets.layouts import MAX_FAULTS, Record, Upload

Register = dict[Key, AccountDetails]


class RegisterImporter(Importer):
    """A file that replaces some part of the accounts of the Members that it names."""

    def faults(self, upload: Upload, before: Register) -> Iterator[Fault]:
        raise NotImplementedError

    def after(self, upload: Upload, before: Register) -> Register:
        raise NotImplementedError

    def plan(self, upload: Upload) -> list[Change]:
        before = self._before(upload)
        refuse(self.faults(upload, before))
        return changes(before, self.after(upload, before))

    def action(self, upload: Upload) -> ChangeAccounts:
        before = self._before(upload)
        return ChangeAccounts.between(before, self.after(upload, before))

    def _before(self, upload: Upload) -> Register:
        return registered({row["member_id"] for row in upload.records})


class Accounts(RegisterImporter):
    layout = LAYOUTS["client-accounts"]
    intro = (
        "Give one row for each client of each account. The file replaces all the accounts of the "
        "members that it names, and an account that stays keeps its positions."
    )

    def faults(self, upload: Upload, before: Register) -> Iterator[Fault]:
        members = set(Firm.objects.filter(kind__in=Firm.MEMBER_KINDS).values_list("id", flat=True))
        for row in upload.records:
            for title, message in _row_faults(row, members):
                yield Fault(row.row, title, message)
        for first, *others in _by_account(upload).values():
            for row in others:
                for title, message in _disagreements(row, first):
                    yield Fault(row.row, title, message)
        clients = [_client(row) for row in upload.records]
        for index, message in identity_faults(clients, elsewhere=clients_elsewhere(set(before))):
            yield Fault(upload.records[index].row, "Client ID", message)

    def after(self, upload: Upload, before: Register) -> Register:
        return {
            key: AccountDetails(
                code=key[1],
                kind=rows[0]["type"],
                backup_id=rows[0]["backup_member"],
                clients=tuple(sorted(map(_client, rows), key=lambda client: client.id)),
                positions=before[key].positions if key in before else (),
            )
            for key, rows in _by_account(upload).items()
        }


class Positions(RegisterImporter):
    layout = LAYOUTS["client-positions"]
    intro = (
        "The file replaces the positions of all the client accounts of the members that it names. "
        "They decide which licences and currencies a replacement needs."
    )

    def faults(self, upload: Upload, before: Register) -> Iterator[Fault]:
        groups = set(Group.objects.values_list("id", flat=True))
        for row in upload.records:
            if (row["member_id"], row["account"]) not in before:
                message = f"{row['member_id']} has no account {row['account']}. Upload it first."
                yield Fault(row.row, "Account", message)
            if row["liquidation_group"] not in groups:
                message = f"There is no group {row['liquidation_group']}. Upload the groups first."
                yield Fault(row.row, "Liquidation Group", message)
            if not is_currency(row["currency"]):
                yield Fault(row.row, "Currency", f"{row['currency']} is not an ISO 4217 code.")

    def after(self, upload: Upload, before: Register) -> Register:
        rows = _by_account(upload)
        return {
            key: replace(details, positions=_positions(rows.get(key, [])))
            for key, details in before.items()
        }


def refuse(faults: Iterable[Fault]) -> None:
    if found := sorted(faults, key=lambda fault: fault.row or 0):
        raise SheetError(found[:MAX_FAULTS])


def _by_account(upload: Upload) -> dict[Key, list[Record]]:
    found = defaultdict(list)
    for row in upload.records:
        found[row["member_id"], row["account"]].append(row)
    return dict(found)


def _client(row: Record) -> Client:
    if row["client_id"] is None:
        return Client(margin=row["margin"])
    return Client(
        id=row["client_id"],
        name=row["client_name"] or "",
        contact=row["contact"] or "",
        email=row["contact_email"] or "",
        # Our own CSV download puts an apostrophe before a "+", so that it is no formula.
        phone=(row["contact_phone"] or "").removeprefix("'"),
        margin=row["margin"],
    )


def _positions(rows: list[Record]) -> tuple[Position, ...]:
    return tuple(
        Position(
            group=row["liquidation_group"],
            product=row["product"],
            currency=row["currency"],
            quantity=row["quantity"],
        )
        for row in sorted(rows, key=lambda row: row["product"])
    )


def _row_faults(row: Record, members: set[str]) -> Iterator[tuple[str, str]]:
    member, backup = row["member_id"], row["backup_member"]
    if member not in members:
        yield "Member ID", f"{member} is not a Clearing Member. Upload the members first."
    if backup == member:
        yield "Back-up Member", "A member cannot be its own back-up. Name another, or none."
    elif backup and backup not in members:
        yield "Back-up Member", f"{backup} is not a Clearing Member. Name one, or none."
    if row["client_id"]:
        if not row["client_name"]:
            yield "Client Name", "A disclosed client needs its legal name. Fill it in."
    elif row["type"] == AccountKind.INDIVIDUAL:
        yield "Client ID", "An individual account belongs to one known client. Give its ID."
    elif any(row[name] for name in ("client_name", "contact", "contact_email", "contact_phone")):
        yield "Client ID", "Give this client an ID, or clear its details if it is undisclosed."


def _disagreements(row: Record, first: Record) -> Iterator[tuple[str, str]]:
    for name, title in (("type", "Type"), ("backup_member", "Back-up Member")):
        if row[name] != first[name]:
            yield title, f"Row {first.row} has another for the same account. Make the two agree."
    if row["type"] == first["type"] == AccountKind.INDIVIDUAL:
        yield "Type", f"An individual account has one client, which is in row {first.row}."
