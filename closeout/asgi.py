import os

from channels.routing import ProtocolTypeRouter, URLRouter
from django.core.asgi import get_asgi_application

from closeout.logs import log_what_ends_a_thread

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "closeout.settings")
pages_and_api = get_asgi_application()
log_what_ends_a_thread()

from closeout.urls import socketpatterns  # noqa: E402 (models load only once Django is set up)

application = ProtocolTypeRouter({"http": pages_and_api, "websocket": URLRouter(socketpatterns)})
