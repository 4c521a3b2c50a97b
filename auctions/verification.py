"""Whether bids, awards, terms and portfolios are still what the audit trail says they were."""

import hashlib
import zlib
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any, TypeVar

import msgspec
from django.db.models import Q

from auctions import packing, receipts
from auctions.models import (
    Auction,
    Award,
    Portfolio,
    ReceiptKey,
    StoredFile,
    TermsVersion,
    Voiding,
)
from auctions.queries.portfolios import blocks_of, content_of
from auctions.queries.rulebook_inputs import rulebook_auction
from auctions.signatures import is_genuine
from auctions.terms import Terms
from records.models import AuditRow
from rulebook import bidding

Hashed = TypeVar("Hashed", Portfolio, StoredFile)


def _recorded(auction: Auction, action: str) -> list[dict[str, Any]]:
    rows = AuditRow.objects.filter(chain=auction.chain, action=action)
    return list(rows.values_list("data", flat=True))


def check_bids() -> Iterator[str | None]:
    keys = dict(ReceiptKey.objects.values_list("id", "public_key"))
    for auction in Auction.objects.select_related("case"):
        seals = {row.get("bid"): row.get("seal") for row in _recorded(auction, "bid.received")}
        for bid in auction.bids.iterator():
            if seals.pop(str(bid.id), None) != receipts.seal(bid.signature):
                yield f"Bid {bid.id} differs from its audit row."
            elif not is_genuine(receipts.receipt_for(bid, auction).as_json(), keys):
                yield f"Bid {bid.id} differs from its signed receipt."
            else:
                yield None
        for bid_id in seals:
            yield f"Bid {bid_id} is in the audit trail, but not in its auction."
        voided = Voiding.objects.filter(bid__auction=auction).values_list("bid", flat=True)
        recorded = {row.get("bid") for row in _recorded(auction, "bid.voided")}
        for bid_id in recorded ^ set(map(str, voided)):
            yield f"Whether bid {bid_id} is void differs from the audit trail."


def check_awards() -> Iterator[str | None]:
    was_accepted = Q(state__in=Auction.DECIDED) | Q(annulment__isnull=False)
    for auction in Auction.objects.filter(was_accepted):
        rows = Award.objects.filter(bid__auction=auction)
        stored = {(str(row.bid_id), row.firm_id, row.units, row.price) for row in rows}
        inputs = rulebook_auction(auction)
        as_accepted = replace(inputs, bids=tuple(replace(bid, failed=False) for bid in inputs.bids))
        awards = bidding.awards(as_accepted)
        due = {(award.bid, award.firm, award.units, award.price) for award in awards}
        recorded = [row.get("awards") for row in _recorded(auction, "auction.accepted")]
        failed = {str(each.sale_id) for each in auction.failed_sales.all()}
        if stored != due or recorded != [msgspec.json.decode(msgspec.json.encode(awards))]:
            yield f"Auction {auction.id}: its awards do not follow from its bids."
        elif failed != {row.get("sale") for row in _recorded(auction, "award.failed")}:
            yield f"Auction {auction.id}: which awards have failed differs from the audit trail."
        else:
            yield None


def check_terms() -> Iterator[str | None]:
    rows = AuditRow.objects.filter(action__startswith="auction.", data__has_key="version")
    recorded = {(row.chain, row.data["version"]): row.data.get("digest") for row in rows}
    attached = {(row.chain, row.data["version"]): row.data.get("attachments", []) for row in rows}
    for version in TermsVersion.objects.select_related("auction", "shown"):
        auction = version.auction
        agrees = recorded.get((auction.chain, version.number)) == version.digest
        attachments = {str(each.id) for each in version.attachments.all()}
        agrees = agrees and attachments == set(attached[auction.chain, version.number])
        if agrees and version.number == auction.version:
            current = Terms.of(auction), auction.shown_id
            agrees = current == (msgspec.convert(version.terms, Terms), version.shown_id)
            agrees = agrees and attachments == {str(each.id) for each in auction.attachments.all()}
        yield None if agrees else f"Auction {auction.id}: version {version.number} was altered."


def check_files() -> Iterator[str | None]:
    for portfolio in Portfolio.objects.all():
        yield _check_hash(portfolio, lambda it: packing.digest_of(it.columns, blocks_of(it)))
    for file in StoredFile.objects.iterator(chunk_size=1):
        yield _check_hash(file, lambda it: hashlib.sha256(content_of(it)).hexdigest())


def _check_hash(stored: Hashed, hash_of: Callable[[Hashed], str]) -> str | None:
    with suppress(zlib.error):
        if hash_of(stored) == stored.sha256:
            return None
    return f"File {stored.id} does not match its hash."


CHECKS = {
    "bids": check_bids,
    "accepted auctions": check_awards,
    "versions of terms": check_terms,
    "files": check_files,
}
