from typing import Any, cast

from django.urls import include, path, re_path
from drf_spectacular.views import SpectacularAPIView

import auctions.urls
import committees.urls
import defaultfund.client_urls
import defaultfund.urls
import drills.urls
import journal.urls
import participants.urls
import porting.urls
import records.urls
import treasury.urls
import unsold.urls
from auctions.realtime.consumers import AuctionConsumer
from closeout import home
from core.web import api_reference, errors
from participants.consumers import NoSuchSocket
from participants.page_updates import PageConsumer

api = [
    *records.urls.api,
    *participants.urls.api,
    *auctions.urls.api,
    *porting.urls.api,
    *defaultfund.urls.api,
    *defaultfund.client_urls.api,
    *unsold.urls.api,
    *treasury.urls.api,
    *committees.urls.api,
    *drills.urls.api,
    *journal.urls.api,
    path("schema/", SpectacularAPIView.as_view(), name="schema"),
]

urlpatterns = [
    path("", home.home, name="home"),
    path("accounts/", include("participants.signin.urls")),
    path("api/", api_reference.api_reference, name="api_reference"),
    path("api/v1/", include((api, "api"))),
    *records.urls.pages,
    *participants.urls.pages,
    *auctions.urls.pages,
    *porting.urls.pages,
    *defaultfund.urls.pages,
    *defaultfund.client_urls.pages,
    *unsold.urls.pages,
    *treasury.urls.pages,
    *committees.urls.pages,
    *drills.urls.pages,
    *journal.urls.pages,
]
handler500 = errors.server_error

# Django's `path` routes ASGI applications too, though its annotations know only views.
socketpatterns: list[Any] = [
    path("ws/v1/auctions/<uuid:auction_id>/", cast(Any, AuctionConsumer.as_asgi())),
    path("ws/pages/", cast(Any, PageConsumer.as_asgi())),
    re_path("", cast(Any, NoSuchSocket.as_asgi())),
]
