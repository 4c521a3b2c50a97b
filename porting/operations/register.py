"""The register of client accounts. In calm times one operator keeps it, and after a default two."""

from collections import defaultdict
from collections.abc import Iterator, Mapping

from django.urls import reverse

from auctions.models import Case
from core import live
from core.refusals import Refused
from core.render.formatting import format_amount
from participants.models import Firm, Person
from porting.details import AccountDetails, Client
from porting.models import AccountKind, CaseAccount, ClientAccount, Stage
from porting.operations import copying
from porting.operations.locking import lock_accounts, lock_period_if_any
from porting.queries import liquidation
from porting.queries.clients import identity_faults
from porting.wording import counted, shortened
from records import audit
from records.approvals import Action
from records.proposals import Exhibit, Proposal
from records.uploads import Change, differences

Key = tuple[str, str]
"""A Member's id and an account's."""


def registered(member_ids: set[str]) -> dict[Key, AccountDetails]:
    lock_accounts()
    rows = ClientAccount.objects.filter(member__in=member_ids)
    return {(row.member_id, row.code): row.details for row in rows}


def store(accounts: Mapping[Key, AccountDetails | None]) -> None:
    """Add or replace these accounts, and delete those that are None."""
    rows, deleted = [], defaultdict(list)
    for (member_id, code), details in accounts.items():
        if details is None:
            deleted[member_id].append(code)
        else:
            rows.append(ClientAccount(member_id=member_id))
            rows[-1].set_details(details)
    for member_id, codes in deleted.items():
        ClientAccount.objects.filter(member=member_id, code__in=codes).delete()
    ClientAccount.objects.bulk_create(
        rows,
        batch_size=1000,
        update_conflicts=True,
        unique_fields=["member", "code"],
        update_fields=["kind", "backup", "margin", "clients", "positions"],
    )


def clients_elsewhere(replaced: set[Key]) -> Iterator[Client]:
    for row in ClientAccount.objects.only("member", "code", "clients"):
        if (row.member_id, row.code) not in replaced:
            yield from row.client_list


def changes(
    before: Mapping[Key, AccountDetails], after: Mapping[Key, AccountDetails]
) -> list[Change]:
    def shown(accounts: Mapping[Key, AccountDetails]) -> dict[str, dict[str, str]]:
        return {
            f"{code} of {member_id}": _in_words(details)
            for (member_id, code), details in accounts.items()
            if before.get((member_id, code)) != after.get((member_id, code))
        }

    return list(differences(shown(before), shown(after)))


def _in_words(details: AccountDetails) -> dict[str, str]:
    words = {"Type": AccountKind(details.kind).label, "Back-up Member": details.backup_id or ""}
    for client in details.clients:
        parts = [client.id and client.name, client.contact, client.email, client.phone]
        label = f"Client {client.id}" if client.id else client.name
        words[label] = ", ".join(filter(None, [*parts, f"margin {format_amount(client.margin)}"]))
    for position in details.positions:
        words[position.product] = f"{position.quantity:,} in {position.currency}, {position.group}"
    return words


class ChangeAccounts(Action, frozen=True, kw_only=True):
    """By Member: the accounts to add or replace, and the ids of those to remove."""

    name = "client_accounts.change"

    changed: dict[str, list[AccountDetails]]
    removed: dict[str, list[str]]

    @classmethod
    def between(
        cls, before: Mapping[Key, AccountDetails], after: Mapping[Key, AccountDetails]
    ) -> "ChangeAccounts":
        changed, removed = defaultdict(list), defaultdict(list)
        for key in sorted({*before, *after}):
            if key not in after:
                removed[key[0]].append(key[1])
            elif after[key] != before.get(key):
                changed[key[0]].append(after[key])
        return cls(changed=dict(changed), removed=dict(removed))

    @classmethod
    def removal(cls, account: ClientAccount) -> "ChangeAccounts":
        return cls(changed={}, removed={account.member_id: [account.code]})

    def describe(self) -> Proposal:
        before, after = self._before_and_after()
        clients = [client for details in after.values() for client in details.clients]
        elsewhere = clients_elsewhere({*before, *after})
        for _, message in identity_faults(clients, elsewhere=elsewhere):
            raise Refused(message)
        for case in self._cases():
            self._check_in(case)
        if not (found := changes(before, after)):
            raise Refused("The register already stands so.")
        rows = [[each.subject, each.action.title(), "; ".join(each.details)] for each in found]
        members = ", ".join(sorted(self._member_ids))
        return Proposal(
            chain=audit.HOUSE.chain,
            title=f"Change {counted(len(rows), 'client account')} after a default",
            effect="The clients named here elect, and are paid any surplus. A replacement must "
            "sign again for an account whose clients, margin or positions change.",
            url=reverse("client_accounts"),
            facts=[("Members", members)],
            exhibits=[
                shortened(
                    Exhibit(title="Changes", columns=["Account", "Change", "Details"], rows=rows)
                )
            ],
            digest=audit.digest(rows),
        )

    def run(self, *, by: Person) -> None:
        before, after = self._before_and_after()
        store({key: after.get(key) for key in {**before, **after}})
        for member_id in sorted(self._member_ids):
            old, new = (
                {k: v for k, v in each.items() if k[0] == member_id} for each in (before, after)
            )
            found = changes(old, new)
            title = counted(len(found))
            audit.record(
                Firm(id=member_id), "client_accounts.changed", by=by, title=title, changes=found
            )
        for case in self._cases():
            period = lock_period_if_any(case.id)
            if period or case.client_accounts.exists():
                copying.follow_register(
                    case,
                    period,
                    changed=self.changed.get(case.defaulter_id, []),
                    removed=self.removed.get(case.defaulter_id, []),
                    by=by,
                )
        live.hint(live.STAFF, *live.firm_topics(self._member_ids))

    def is_routine(self) -> bool:
        return not self._cases()

    @property
    def _member_ids(self) -> set[str]:
        return {*self.changed, *self.removed}

    def _cases(self) -> list[Case]:
        found = Case.objects.filter(defaulter__in=self._member_ids, is_drill=False, closed_on=None)
        return list(found.order_by("id"))

    def _before_and_after(self) -> tuple[dict[Key, AccountDetails], dict[Key, AccountDetails]]:
        after = {
            (member_id, details.code): details
            for member_id, accounts in sorted(self.changed.items())
            for details in accounts
        }
        keys = {*after, *((key, code) for key, codes in self.removed.items() for code in codes)}
        stored = registered(self._member_ids)
        return {key: stored[key] for key in sorted(keys & stored.keys())}, after

    def _check_in(self, case: Case) -> None:
        lock_period_if_any(case.id)
        accounts = CaseAccount.objects.filter(case=case).exclude(kind=AccountKind.ISA_DIRECT)
        codes = [details.code for details in self.changed.get(case.defaulter_id, [])]
        if ported := accounts.filter(code__in=codes, stage=Stage.PORTED).first():
            raise Refused(f"{ported.title} has ported to {ported.replacement}. Leave it out.")
        removed = accounts.filter(code__in=self.removed.get(case.defaulter_id, []))
        if counting := removed.filter(liquidation.has_figures()).first():
            raise Refused(f"{counting.title} has figures in “{case}”. Take those out first.")
