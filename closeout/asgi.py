import os

import django
from channels.routing import ProtocolTypeRouter, URLRouter
from django.conf import settings

from closeout.logs import log_what_ends_a_thread

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "closeout.settings")
django.setup(set_prefix=False)
log_what_ends_a_thread()

# Models load only once Django is set up.
from auctions.realtime.bid_requests import BidRequests  # noqa: E402
from closeout.urls import socketpatterns  # noqa: E402
from core.web.asgi import Handler, Receive, Scope, Send, with_static_files  # noqa: E402
from participants.page_updates import RevisionRequests  # noqa: E402

pages_and_api = with_static_files(BidRequests(Handler()), prefix=settings.STATIC_URL)
revision_requests = RevisionRequests()


async def http(scope: Scope, receive: Receive, send: Send) -> None:
    await (revision_requests if scope["path"] == "/live/" else pages_and_api)(scope, receive, send)


application = ProtocolTypeRouter({"http": http, "websocket": URLRouter(socketpatterns)})
