"""Joining and leaving a group's hedging panel (FCM Default Rules 4.2 (2)(iii))."""

from collections.abc import Iterable, Sequence
from decimal import Decimal
from typing import ClassVar
from uuid import UUID

from django.core.exceptions import PermissionDenied
from django.db import transaction
from django.urls import reverse
from django.utils import timezone

from auctions.models import HedgingAgreement
from auctions.queries import hedging as panel
from core import house, live
from core.refusals import Refused
from core.render import formatting
from core.web.pages import require_operator
from participants.models import Firm, Group, Notice, Person
from participants.operations.notices import notify
from records import audit
from records.approvals import Action
from records.proposals import Exhibit, Proposal
from rulebook.duties import hedging_appointees

Basis, State = HedgingAgreement.Basis, HedgingAgreement.State

MOST_PRODUCTS = 100
LONGEST_PRODUCT = 200
DUTY = (
    "When your firm is invited to a hedging auction it must quote for the minimum number of "
    "units, or part of its default fund contribution is used first. It must also answer "
    "each bid-offer survey within three weeks."
)


def listed(products: Iterable[str]) -> list[str]:
    """The products' names, tidied and each once."""
    names = list(dict.fromkeys(filter(None, (" ".join(name.split()) for name in products))))
    if not 1 <= len(names) <= MOST_PRODUCTS:
        raise Refused(f"Name from 1 to {MOST_PRODUCTS} products.", field="products")
    if max(map(len, names)) > LONGEST_PRODUCT:
        raise Refused(f"Keep each product to {LONGEST_PRODUCT} characters.", field="products")
    return names


def lock_panel(group_id: str) -> Group:
    if group := Group.objects.select_for_update(no_key=True).filter(id=group_id).first():
        return group
    raise Refused("There is no such Liquidation Group.", field="group")


@transaction.atomic
def sign(*, group_id: str, products: Sequence[str], by: Person) -> HedgingAgreement:
    """The Member's signature. The agreement is in force once staff have countersigned it."""
    group = lock_panel(group_id)
    require_manager(by, group.id)
    assert by.firm is not None
    _require_eligible(by.firm, group)
    if by.firm.hedging_agreements.filter(group=group, ended_at=None).exists():
        raise Refused(f"Your firm already has a hedging agreement for {group}.")
    agreement = HedgingAgreement.objects.create(
        firm=by.firm,
        group=group,
        basis=Basis.SIGNED,
        products=listed(products),
        signed_by=by,
        since=None,
    )
    _record(agreement, "hedging.signed", by=by)
    return agreement


@transaction.atomic
def countersign(*, agreement_id: UUID, by: Person) -> HedgingAgreement:
    require_operator(by)
    agreement = _lock(agreement_id)
    if agreement.state != State.PENDING:
        raise Refused("This agreement is already in force.")
    _require_eligible(agreement.firm, agreement.group)
    agreement.since = timezone.now()
    agreement.save()
    _record(agreement, "hedging.countersigned", by=by)
    notify([_notice(agreement, "hedging.countersigned", "Hedging agreement in force", DUTY)])
    return agreement


@transaction.atomic
def load_agreement(*, firm: Firm, group: Group, by: Person) -> HedgingAgreement:
    """Take over an agreement that was made before this installation, unless one is here."""
    lock_panel(group.id)
    agreement, is_new = HedgingAgreement.objects.get_or_create(
        firm=firm,
        group=group,
        ended_at=None,
        defaults={"basis": Basis.SIGNED, "products": [f"All products in {group}"]},
    )
    if is_new:
        _record(agreement, "hedging.loaded", by=by)
    return agreement


class Appoint(Action, frozen=True, kw_only=True):
    """Fill a panel up to `wanted` with the Members that cleared the most for themselves."""

    name: ClassVar[str] = "hedging.appoint"

    group_id: str
    wanted: int
    products: list[str]
    fx: dict[str, Decimal] = {}  # the price of each other currency, in the fund's
    passed_over: list[str] = []
    reason: str = ""

    def describe(self) -> Proposal:
        group = lock_panel(self.group_id)
        appointees = self._appointees(group)
        size = self.wanted - len(appointees)
        facts = [
            ("On the panel now", str(size)),
            ("Wanted", str(self.wanted)),
            ("Products", "\n".join(listed(self.products))),
        ]
        facts += [
            (f"{house.currency()} for 1 {code}", formatting.number(rate))
            for code, rate in sorted(self.fx.items())
        ]
        if self.passed_over:
            facts.append(("Passed over", f"{', '.join(self.passed_over)}: {self.reason}"))
        rows = [
            (firm.id, firm.name, formatting.format_amount(volume)) for firm, volume in appointees
        ]
        return Proposal(
            chain=audit.HOUSE.chain,
            title=f"Appoint to the hedging panel for {group}",
            effect="Each Member below is told, and must from then on bid in hedging auctions.",
            url=reverse("hedging_panel", args=[group.id]),
            facts=facts,
            exhibits=[
                Exhibit(
                    title="Appointees",
                    columns=[
                        "Member ID",
                        "Name",
                        f"Own volume in the last 3 months ({house.currency()})",
                    ],
                    rows=rows,
                    figures=[2],
                )
            ],
        )

    def run(self, *, by: Person) -> None:
        group = lock_panel(self.group_id)
        made = HedgingAgreement.objects.bulk_create(
            HedgingAgreement(
                firm=firm, group=group, basis=Basis.APPOINTED, products=listed(self.products)
            )
            for firm, _ in self._appointees(group)
        )
        for agreement in sorted(made, key=lambda each: each.firm_id):
            _record(agreement, "hedging.appointed", by=by)
        body = (
            "Too few Members signed, so your firm is appointed by its own cleared volume "
            f"(FCM Default Rules 4.2 (2)(iii)(c)). {DUTY} If it cannot clear one of the products, "
            "a manager can contest the list."
        )
        notify(_notice(each, "hedging.appointed", "Appointed to hedge", body) for each in made)

    def _appointees(self, group: Group) -> list[tuple[Firm, Decimal]]:
        if panel.default_in_progress():
            raise Refused(
                "Nobody can be appointed once a default process has begun "
                "(FCM Default Rules 4.2 (2)(iii)(c)). Members can still sign."
            )
        if HedgingAgreement.objects.filter(panel.PENDING, group=group).exists():
            raise Refused("Volunteers come first. Countersign or decline their agreements.")
        on_panel = [firm.id for firm in panel.participants_in(group.id)]
        if self.wanted <= len(on_panel):
            raise Refused(f"The panel already has {len(on_panel)}. Ask for more.", field="wanted")
        candidates = self._candidates(group)
        if self.wanted > (most := len(on_panel) + len(candidates)):
            raise Refused(
                f"The panel can reach at most {most}: no other licensed Member has volume in this "
                "group.",
                field="wanted",
            )
        firms = {each.firm.id: each.firm for each in candidates}
        volumes = {each.firm.id: each.volume(self.fx) for each in candidates}
        chosen = hedging_appointees(volumes, participants=on_panel, wanted=self.wanted)
        return [(firms[firm_id], volumes[firm_id]) for firm_id in chosen]

    def _candidates(self, group: Group) -> list[panel.Candidate]:
        found = panel.candidates(group.id)
        if unknown := set(self.passed_over) - {each.firm.id for each in found}:
            raise Refused(f"{min(unknown)} is no candidate.", field="passed_over")
        if self.passed_over and not self.reason.strip():
            raise Refused("Say which requirement those passed over do not meet.", field="reason")
        found = [each for each in found if each.firm.id not in self.passed_over]
        for code in sorted({*panel.currencies_of(found), *self.fx}):
            house.require_rate(code, self.fx.get(code))
        return found


@transaction.atomic
def contest(*, agreement_id: UUID, reason: str, by: Person) -> HedgingAgreement:
    """An appointee objects to its products. Its duty stands meanwhile."""
    agreement = _lock(agreement_id)
    require_manager(by, agreement.group_id)
    if agreement.basis != Basis.APPOINTED:
        raise Refused("Your firm chose these products. To change them, end this and sign again.")
    if agreement.state == State.CONTESTED:
        raise Refused("Your firm's objection is still waiting for its answer.")
    agreement.objection, agreement.objection_answer = reason, ""
    agreement.save()
    _record(agreement, "hedging.contested", by=by, reason=reason)
    return agreement


@transaction.atomic
def answer_objection(
    *, agreement_id: UUID, products: Sequence[str], reason: str, by: Person
) -> HedgingAgreement:
    """Keep these products. To add one would be a new appointment, which takes two operators."""
    require_operator(by)
    agreement = _lock(agreement_id)
    if agreement.state != State.CONTESTED:
        raise Refused("No objection is waiting for an answer.")
    kept = listed(products)
    if not set(kept) <= set(agreement.products):
        raise Refused("An answer can strike products off, but add none.", field="products")
    agreement.products, agreement.objection_answer = kept, reason
    agreement.save()
    _record(agreement, "hedging.objection_answered", by=by, reason=reason)
    notify([_notice(agreement, "hedging.objection_answered", "Objection answered", reason)])
    return agreement


@transaction.atomic
def end(*, agreement_id: UUID, reason: str, by: Person) -> HedgingAgreement:
    """End or decline an agreement. Duties in auctions that are already published stand."""
    agreement = _lock(agreement_id)
    require_ender(by, agreement)
    if not by.is_staff:
        if agreement.basis == Basis.APPOINTED:
            raise Refused("Only the clearing house can end an appointment.")
        if agreement.since and panel.default_in_progress():  # Reading 63
            raise Refused("While a default process runs, only the clearing house can end this.")
    agreement.ended_at, agreement.ending_reason = timezone.now(), reason
    agreement.save()
    _record(agreement, "hedging.ended", by=by, reason=reason)
    subject = "Hedging agreement ended" if agreement.since else "Hedging agreement not concluded"
    notify([_notice(agreement, "hedging.ended", subject, reason)])
    return agreement


class EndAgreement(Action, frozen=True, kw_only=True):
    """The clearing house ends an agreement, or declines one that it has not countersigned."""

    name = "hedging.end"

    agreement_id: UUID
    reason: str

    def describe(self) -> Proposal:
        agreement = _lock(self.agreement_id)
        return Proposal(
            chain=agreement.firm.chain,
            title=f"Take {agreement.firm} off the hedging panel for {agreement.group}",
            effect="It need not quote in hedging auctions that are published from now on.",
            url=agreement.get_absolute_url(),
            facts=[("Reason", self.reason)],
        )

    def run(self, *, by: Person) -> HedgingAgreement:
        return end(agreement_id=self.agreement_id, reason=self.reason, by=by)

    def is_routine(self) -> bool:
        return _lock(self.agreement_id).state == State.PENDING


def _lock(agreement_id: UUID) -> HedgingAgreement:
    agreement = HedgingAgreement.objects.get(id=agreement_id)
    lock_panel(agreement.group_id)
    agreement.refresh_from_db()
    if agreement.ended_at:
        raise Refused("This agreement has ended.")
    return agreement


def require_ender(person: Person, agreement: HedgingAgreement) -> None:
    if person.is_staff:
        require_operator(person)
    else:
        require_manager(person, agreement.group_id)


def require_manager(person: Person, group_id: str) -> None:
    if not panel.managed_groups(person).filter(id=group_id).exists():
        raise PermissionDenied("Only a Member's manager for this group can do this.")


def _require_eligible(firm: Firm, group: Group) -> None:
    if not panel.eligible_in(group.id).filter(id=firm.id).exists():
        raise Refused(
            f"{firm} cannot join this panel. It takes a Clearing Member or FCM Clearing Member "
            f"that is licensed for {group} and not in default."
        )


def _record(agreement: HedgingAgreement, action: str, *, by: Person, reason: str = "") -> None:
    audit.record(
        agreement.firm,
        action,
        by=by,
        agreement=agreement.id,
        title=str(agreement.group),
        products=agreement.products,
        reason=reason,
    )
    live.hint(live.STAFF, *live.firm_topics([agreement.firm_id]))


def _notice(agreement: HedgingAgreement, kind: str, subject: str, body: str) -> Notice:
    return Notice(
        firm=agreement.firm,
        group=agreement.group,
        about=agreement.firm.chain,
        kind=kind,
        subject=f"{subject}: {agreement.group}",
        body=f"{body}\n\nProducts: {'; '.join(agreement.products)}",
        url=agreement.get_absolute_url(),
    )
