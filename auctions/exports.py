"""Portfolio files, each built once and then kept.

When an auction is published, every invitee asks for the same file within minutes.
"""

import threading
import zlib
from collections import OrderedDict
from collections.abc import Callable, Hashable
from weakref import WeakValueDictionary

from auctions.models import Portfolio, PortfolioExport
from core.db.waiting import waiting_for

MEMORY_BYTES = 256 * 1024 * 1024

_guard = threading.Lock()
_loading: WeakValueDictionary[Hashable, threading.Semaphore] = WeakValueDictionary()
_recent: OrderedDict[Hashable, bytes] = OrderedDict()


def shared(key: Hashable, load: Callable[[], bytes]) -> bytes:
    """The content of a file that never changes. Simultaneous downloads share one copy of it."""
    with _guard:
        turn = _loading.setdefault(key, threading.Semaphore())
    with waiting_for(turn):
        content = _recent.get(key) or load()
        with _guard:
            _recent[key] = content
            _recent.move_to_end(key)
            while len(_recent) > 1 and sum(map(len, _recent.values())) > MEMORY_BYTES:
                _recent.popitem(last=False)
    return content


def kept(portfolio: Portfolio, extension: str, build: Callable[[], bytes]) -> bytes:
    """The export from the database, where the first server that needs it stores it."""

    def load() -> bytes:
        if stored := PortfolioExport.objects.filter(pk=(portfolio.id, extension)).first():
            return zlib.decompress(stored.packed)
        content = build()
        export = PortfolioExport(
            portfolio=portfolio, extension=extension, packed=zlib.compress(content, level=1)
        )
        PortfolioExport.objects.bulk_create([export], ignore_conflicts=True)
        return content

    return shared((portfolio.id, extension), load)
