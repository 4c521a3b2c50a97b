from django.db import models


class Scope(models.TextChoices):
    """A kind of call that an API token may make. A scope only narrows its holder's own rights."""

    READ = "read", "Read: every GET, and the socket"
    BID = "bid", "Bid: open the socket, send and revoke bids, and answer residual offers"
    UPLOAD = "upload", "Upload: tables and portfolios"
    APPROVE = "approve", "Approve: approve other operators' proposals"
    ACCOUNTS = "accounts", "Accounts: people, invitations, service accounts and tokens"
    WRITE = "write", "Write: every other change"


ALL_SCOPES = frozenset(Scope.values)
