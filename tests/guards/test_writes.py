"""The table of who must agree to each write, against the routes and what they do."""

from records import approvals
from records.models import AuditRow
from tests.guards.bodies import body_for, fresh, path_in_schema, schema
from tests.guards.routes import ROUTES
from tests.guards.visitors import is_api
from tests.guards.writes import WRITES, key_of, operators_writes
from tests.support import make

# Whoever next locks an auction that is due opens or closes it, in the server's name.
BY_THE_SERVER = ""


def writes(world):
    return [(route, method) for route in ROUTES for method in operators_writes(route, world)]


def test_the_table_lists_every_write_of_an_operator_and_nothing_else(world):
    made = {key_of(route.address) for route, _ in writes(world)}
    assert made - WRITES.keys() == set(), "Say in writes.py whether these take two people."
    assert WRITES.keys() - made == set()


def test_the_schema_promises_a_202_where_the_table_says_two(world):
    wrong = []
    for route, method in writes(world):
        people = WRITES[key_of(route.address)]
        if is_api(route.address) and people.count == 2 and "drills" not in route.address:
            call = schema()["paths"][path_in_schema(route.resolve(world).route)][method.lower()]
            statuses = call["responses"].keys() - {"4XX"}
            may_act_alone = people.by_setting or bool(people.why_not)
            if "202" not in statuses or may_act_alone != (len(statuses) > 1):
                wrong.append(f"{method} {route.address}: {sorted(statuses)}")
    assert not wrong, "\n".join(wrong)


def test_a_write_for_two_only_proposes_and_a_write_for_one_never_does(world):
    wrong, proposed = [], 0
    for route, method in writes(world):
        people, body = WRITES[key_of(route.address)], body_for(world, route, method)
        if people.by_setting:
            make.approved(approvals.SetApiApproval(is_on=True))
        latest = AuditRow.objects.latest("at").at
        world.visitors.send("operator", method, world.url(route.address), fresh(body))
        rows = AuditRow.objects.filter(at__gt=latest).exclude(actor=BY_THE_SERVER)
        actions = set(rows.values_list("action", flat=True))
        proposes, acts = "approval.requested" in actions, bool(actions - {"approval.requested"})
        proposed += proposes
        if people.count == 1 and proposes:
            wrong.append(f"{method} {route.address} proposes")
        if people.count == 2 and acts and not people.why_not:
            wrong.append(f"{method} {route.address} acts alone: {sorted(actions)}")
        world.restore()
    assert not wrong, "\n".join(wrong)
    assert proposed > 40, "Too many sample bodies were refused for this test to mean much."
