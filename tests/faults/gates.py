"""Locks of the test's own, which halt a server at a chosen step until their `with` block ends.

Each yields a function that opens it earlier.
"""

from contextlib import closing, contextmanager


@contextmanager
def _holding(house, statement):
    with closing(house.database()) as database:
        database.execute("BEGIN")
        database.execute(statement)
        yield database.close


def before_sign_in(house):
    """A REST bid has its stamp, and its token has not yet been checked."""
    return _holding(house, "LOCK knox_authtoken")


def before_checking(house, auction):
    """The writer waits for the auction, and has not yet looked at the bidders' rights."""
    return _holding(house, f"SELECT FROM auctions_auction WHERE id = '{auction}' FOR UPDATE")


def before_snapshot(house):
    return _holding(house, "LOCK auctions_portfolio")


def before_storing(house):
    """The writer has found the auction open, and has not yet stored its bids."""
    return _holding(house, "LOCK auctions_bid IN SHARE MODE")


def before_commit(house):
    """A bid's reference to its signing key is checked at COMMIT, which therefore waits here."""
    return _holding(house, "SELECT FROM auctions_receiptkey FOR UPDATE")


def halted(house, statement=""):
    """How many transactions wait for a lock, in a statement with these words."""
    query = "SELECT FROM pg_stat_activity WHERE wait_event_type = 'Lock' AND strpos(query, %s) > 0"
    return len(house.rows(query, statement))
