"""Exporting a case pack, which leaves its seal in the audit trail."""

from datetime import UTC, datetime
from typing import Any

from django.db import transaction
from django.db.models import F
from django.utils import timezone

from auctions.models import Annulment, Case, FailedSale, Ground, TermsVersion
from auctions.operations.keys import current_signer
from defaultfund import packs
from defaultfund.models import ClientStatement, Entry
from defaultfund.operations.ledger import BOOKS, lock_books
from defaultfund.queries.case_file import standing_outcome
from participants.models import Notice, Person
from porting.models import PortingPeriod
from porting.queries import record as porting_record
from records import audit
from records.models import Approval, AuditRow
from rulebook.casefile import case_json, outcome_json

EXPORTED = "pack.exported"


@transaction.atomic
def export_pack(*, case: Case, by: Person) -> bytes:
    lock_books()
    file, outcome = standing_outcome(case)
    auctions = list(case.auctions.all())
    # An auction's audit rows hold its prices, so they stay out while those are sealed.
    chains = [case.chain, *(auction.chain for auction in auctions if auction.is_unsealed)]
    chains += [period.chain for period in PortingPeriod.objects.filter(case=case)]
    # The fund's chain shows who set the requirements and booked the payments. No drill uses those.
    audited = chains if case.is_drill else [*chains, BOOKS.chain]
    rows = _audit_rows(audited)
    documents = {
        "case.json": case_json(file),
        "outcome.json": outcome_json(outcome),
        "terms.json": list(
            TermsVersion.objects.filter(auction__case=case)
            .order_by("auction", "number")
            .values("auction", "number", "at", "terms", "duties", "reason", "prejudiced")
        ),
        "notices.json": list(
            Notice.objects.filter(about__in=chains)
            .order_by("sent_at", "firm_id")
            .values("firm", "about", "kind", "sent_at", "subject", "body")
        ),
        "approvals.json": list(
            Approval.objects.filter(chain__in=audited, state=Approval.State.APPROVED)
            .order_by("decided_at")
            .values("id", "action", "shown", "decided_at")
        ),
        "ledger.json": list(
            Entry.objects.filter(transaction__case=case)
            .order_by("transaction__recorded_at", "account", "contribution", "step", "group")
            .values(
                *("transaction", "account", "contribution", "step", "group", "amount"),
                movement=F("transaction__movement"),
                value_on=F("transaction__value_on"),
            )
        ),
        "audit.json": rows,
    }
    if annulments := _annulments(case):
        documents["ANNULMENTS.json"] = annulments
    documents |= porting_record.documents(case)
    if statements := list(
        ClientStatement.objects.filter(account__case=case).values(
            *("id", "realisation__number", "account__code", "payee"),
            *("part", "figures", "amount", "replaces"),
        )
    ):
        documents["client-statements.json"] = statements
    for stored in case.realisations.all():
        documents[f"realisations/{stored.number}/case.json"] = stored.file
        documents[f"realisations/{stored.number}/outcome.json"] = stored.outcome
    about = {
        "case": case.id,
        "title": str(case),
        "is_drill": case.is_drill,
        "exported_at": timezone.now(),
        "exported_by": by.username,
        "annulments": [each["what"] for each in annulments],
        "chains": {row["chain"]: row["hash"] for row in rows},
        "sealed_auctions": [auction.id for auction in auctions if not auction.is_unsealed],
    }
    pack = packs.write(documents, about=about, signer=current_signer())
    audit.record(case, EXPORTED, by=by, title=f"Seal {packs.seal(pack)}")
    return pack


def _annulments(case: Case) -> list[dict[str, Any]]:
    """All that was decided and then undone, which a reader of the pack must not miss."""
    found: list[dict[str, Any]] = []

    def add(what: str, ground: str, reason: str, at: datetime, **ids: object) -> None:
        found.append({"what": what, "ground": ground, "reason": reason, "at": at, **ids})

    if case.annulled_at:
        add("The default was annulled", Ground.ERROR, case.annulment_reason, case.annulled_at)
    for each in Annulment.objects.filter(auction__case=case).select_related("auction"):
        what = f"The acceptance of “{each.auction.name}” was annulled"
        add(what, each.ground, each.reason, each.at, auction=each.auction_id)
    failed = FailedSale.objects.filter(auction__case=case)
    for sale in failed.select_related("auction", "award", "offer"):
        made = sale.award or sale.offer
        assert made is not None
        what = f"The award to {made.firm_id} in “{sale.auction.name}” failed"
        add(what, sale.ground, sale.reason, sale.at, auction=sale.auction_id, sale=sale.sale_id)
    return sorted(found, key=lambda each: each["at"])


def _audit_rows(chains: list[str]) -> list[dict[str, Any]]:
    rows = AuditRow.objects.filter(chain__in=chains).order_by("chain", "position")
    columns = ("chain", "position", "at", "actor", "action", "data", "hash")
    return [{**row, "at": row["at"].astimezone(UTC)} for row in rows.values(*columns)]
