"""The middleware that lets machines watch a server."""

from collections.abc import Callable

from django.http import HttpRequest, HttpResponseBase
from django.utils.cache import add_never_cache_headers

from closeout import health, metrics
from core.metrics import responses

Handler = Callable[[HttpRequest], HttpResponseBase]

# Not among the URLs: a probe calls a server by a private name, which Django would then refuse.
PROBES: dict[str, Handler] = {
    "/healthz": health.alive,
    "/readyz": health.ready,
    "/metrics": metrics.scrape,
}


def answer_probes_and_count(get_response: Handler) -> Handler:
    def middleware(request: HttpRequest) -> HttpResponseBase:
        if probe := PROBES.get(request.path_info):
            response = probe(request)
            add_never_cache_headers(response)
        else:
            response = get_response(request)
            responses.labels(response.status_code).inc()
        return response

    return middleware
