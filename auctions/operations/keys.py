"""The keys that sign receipts. An old key stays published, so that its receipts still check."""

import secrets

from django.db import transaction
from django.db.models import QuerySet

from auctions import receipts
from auctions.models import ReceiptKey
from core.db.precompiled import Precompiled
from participants.models import Person
from records import audit


def current_signer() -> receipts.Signer:
    """The newest key. There is a new one at first, and after a change of the secret key."""
    key = next(iter(_newest_key()), None)
    if key is None or receipts.signer(key.salt).key_id != key.id:
        key = replace_key(by=None)
    return receipts.signer(key.salt)


@Precompiled
def _newest_key() -> QuerySet[ReceiptKey]:
    return ReceiptKey.objects.all()[:1]


@transaction.atomic
def replace_key(*, by: Person | None) -> ReceiptKey:
    salt = secrets.token_hex(32)
    signer = receipts.signer(salt)
    key = ReceiptKey.objects.create(id=signer.key_id, public_key=signer.public_key, salt=salt)
    audit.record(audit.HOUSE, "receipt_key.made", by=by, key=key.id, public_key=key.public_key)
    return key
