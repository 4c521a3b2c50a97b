"""Schemathesis on the API. For a longer run: `EXAMPLES=200 pytest tests/guards/test_schema.py`."""

import io
import os

import pytest
import schemathesis
from django.core.handlers.wsgi import WSGIHandler
from django.core.management import call_command
from hypothesis import HealthCheck, Phase, given, seed, settings
from hypothesis import strategies as st
from schemathesis.checks import not_a_server_error
from schemathesis.specs.openapi import checks

from tests.guards.bodies import path_in_schema, schema
from tests.guards.routes import ROUTES
from tests.guards.visitors import is_api
from tests.guards.world import ALFA

EXAMPLES = int(os.environ.get("EXAMPLES", 10))
CHECKS = [
    not_a_server_error,
    checks.status_code_conformance,
    checks.content_type_conformance,
    checks.response_schema_conformance,
]


def real_values(world):
    """No made-up id gets past its look-up, so half of the bodies are given real ones."""
    ids = {name: str(world.things[name]) for name in ("case", "group", "demand")}
    firms = dict.fromkeys(["firm", "member", "defaulter", "contribution"], ALFA)
    return ids | firms | {"auction": str(world.things["failed"]), "currency": "EUR"}


def fuzz(world, operation, route, viewer):
    url, real = world.url(route.address).partition("?")[0], real_values(world)
    named = dict.fromkeys(route.resolve(world).kwargs, "1")
    reading = operation.method.upper() == "GET" and not operation.query
    modes = [schemathesis.GenerationMode.POSITIVE]
    if not reading and (operation.body or operation.query):
        modes.append(schemathesis.GenerationMode.NEGATIVE)

    @seed(6)
    @settings(
        max_examples=EXAMPLES if len(modes) > 1 else 1,
        phases=[Phase.generate],
        deadline=None,
        database=None,
        suppress_health_check=list(HealthCheck),
    )
    @given(
        st.one_of(operation.as_strategy(mode, path_parameters=named) for mode in modes),
        st.booleans() if operation.body else st.just(False),
    )
    def check(case, is_real):
        if is_real and isinstance(case.body, dict):
            case.body = case.body | {name: real[name] for name in real.keys() & case.body.keys()}
        case.path, case.path_parameters = url, {}
        answer = case.call(headers=world.visitors.bearer(viewer))
        try:
            case.validate_response(answer, checks=CHECKS)
            assert answer.status_code != 404 or case.query, answer.text
        finally:
            world.restore()

    check()


def test_the_schema_is_valid_and_no_two_components_share_a_name():
    call_command("spectacular", "--validate", "--fail-on-warn", stdout=io.StringIO())


@pytest.mark.exhaustive
@pytest.mark.timeout(0)
def test_no_request_crashes_the_api_and_each_reply_is_as_the_schema_says(world):
    api = schemathesis.openapi.from_dict(schema())
    api.app, failures = WSGIHandler(), []
    for route in (each for each in ROUTES if is_api(each.address)):
        path = path_in_schema(route.resolve(world).route)
        for method in route.methods(world) if path != "/api/v1/schema/" else ():
            admitted = (route.read if method == "GET" else route.write).admits
            preferred = [each for each in ("manager", "operator") if each in admitted]
            for viewer in preferred or sorted(admitted)[:1]:
                try:
                    fuzz(world, api[path][method], route, viewer)
                except (Exception, BaseExceptionGroup) as error:
                    said = "\n".join(map(str, getattr(error, "exceptions", [error])))
                    notes = getattr(error, "__notes__", "")
                    failures.append(f"{method} {route.address} as {viewer}: {said:.600} {notes}")
    if failures:
        pytest.fail("\n\n".join(failures), pytrace=False)
