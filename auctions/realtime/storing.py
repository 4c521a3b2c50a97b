"""One attempt to store a batch of bids, and what its failure means."""

import logging
from collections.abc import Sequence
from uuid import UUID

import psycopg
from django.db import Error, InterfaceError, OperationalError

from auctions.operations import bidding
from auctions.operations.bidding import Answer, Submission
from auctions.orders import BidRefused, Code
from auctions.realtime.journal import IncomingBid
from participants.presented import Presented, credentials_for

logger = logging.getLogger(__name__)

UNAVAILABLE = BidRefused(
    Code.UNAVAILABLE, "The bid could not be confirmed. Send it again, with the same key."
)
NOT_SIGNED_IN = BidRefused(Code.NOT_ALLOWED, "You are not signed in.", send_again=True)


class DatabaseAway(Exception):
    """The database is unavailable, so the batch must be tried again."""


def store(auction_id: UUID, bids: Sequence[IncomingBid]) -> list[Answer]:
    """An answer for each. A batch that fails is halved until the bad bid is alone."""
    try:
        return _place(auction_id, bids)
    except Exception as error:
        # Only its type is told: a database's message can quote the row, and so the price.
        if _is_outage(error):
            raise DatabaseAway(type(error).__name__) from None
        logger.error("A batch of %d bids failed: %s", len(bids), type(error).__name__)
    if len(bids) == 1:
        return [UNAVAILABLE]
    half = len(bids) // 2
    return store(auction_id, bids[:half]) + store(auction_id, bids[half:])


def _place(auction_id: UUID, bids: Sequence[IncomingBid]) -> list[Answer]:
    presented = {bid.sender for bid in bids if isinstance(bid.sender, Presented)}
    checked = credentials_for(presented) if presented else {}
    credentials = [
        checked.get(bid.sender) if isinstance(bid.sender, Presented) else bid.sender for bid in bids
    ]
    submissions = [
        Submission(bid.order, credential, bid.received_at)
        for bid, credential in zip(bids, credentials, strict=True)
        if credential
    ]
    answers = iter(bidding.place(auction_id, submissions) if submissions else ())
    return [next(answers) if credential else NOT_SIGNED_IN for credential in credentials]


def _is_outage(error: Exception) -> bool:
    cause = error.__cause__ if isinstance(error, Error) else None
    if isinstance(cause, psycopg.errors.ProgramLimitExceeded):
        return False
    is_standby = isinstance(cause, psycopg.errors.ReadOnlySqlTransaction)
    return is_standby or isinstance(error, OperationalError | InterfaceError)
