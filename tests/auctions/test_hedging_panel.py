from datetime import date, timedelta
from decimal import Decimal

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from playwright.sync_api import expect

from auctions.models import Case, HedgingAgreement, Survey, SurveyAnswer
from auctions.operations.hedging import load_agreement
from auctions.queries.hedging import participants_in
from auctions.queries.todo import todo
from core.render.formatting import today
from participants.models import Activity, Firm, Level, Notice
from records import approvals
from records.models import Approval
from tests.support import make
from tests.support.browsing import inspect

pytestmark = pytest.mark.usefixtures("db")

API = "/api/v1/hedging"
PRODUCTS = ["5-year swap", "10-year swap"]


def staff_api(username="olga"):
    return make.api(make.staff(username))


def panel():
    return [firm.id for firm in participants_in("RATES")]


def join(*firm_ids):
    return [
        load_agreement(firm=make.firm(each), group=make.group(), by=make.staff())
        for each in firm_ids
    ]


def clears(firm_id, notional, currency="EUR", **fields):
    Activity.objects.create(
        firm=make.firm(firm_id, **fields),
        group=make.group(),
        currency=currency,
        trades=1,
        notional=notional,
        margin=1,
    )


def default(**fields):
    return Case.objects.create(
        defaulter=make.firm("ZULU"), defaulted_on=today(), edition="2026-02-02", **fields
    )


def sign(person, group="RATES", products=PRODUCTS):
    return make.api(person).post(f"{API}/agreements/", {"group": group, "products": products})


def act(person, agreement_id, verb, **body):
    return make.api(person).post(f"{API}/agreements/{agreement_id}/{verb}/", body)


def propose(wanted, **body):
    body = {"wanted": wanted, "products": PRODUCTS, **body}
    return staff_api().post(f"{API}/groups/RATES/appoint/", body)


def approve(proposed):
    return staff_api("otto").post(f"/api/v1/approvals/{proposed.json()['approval']}/approve/")


def appointee():
    clears("ALFA", 100)
    approve(propose(1))
    return HedgingAgreement.objects.get().id


def survey():
    body = {"group": "RATES", "title": "Spring", "products": PRODUCTS}
    return staff_api().post(f"{API}/surveys/", body).json()["id"]


def answer(person, survey_id, *spreads):
    return make.api(person).put(f"{API}/surveys/{survey_id}/answer/", {"spreads": spreads})


def states(survey_id):
    rows = staff_api().get(f"{API}/surveys/{survey_id}/").json()["answers"]
    return {row["firm"]: row["state"] for row in rows}


def test_an_agreement_is_in_force_from_both_signatures_until_it_ends():
    manager = make.person()
    signed = sign(manager, products=[" 5-year  swap", "5-year swap", "FRA"]).json()
    assert (signed["state"], signed["products"]) == ("pending", ["5-year swap", "FRA"])
    assert panel() == []
    assert "has signed" in todo(make.staff())[0].text
    assert sign(manager).status_code == 409

    assert act(manager, signed["id"], "countersign").status_code == 404
    assert act(make.auditor(), signed["id"], "countersign").status_code == 403
    assert act(make.staff(), signed["id"], "countersign").json()["state"] == "in_force"
    assert (panel(), todo(make.staff())) == (["ALFA"], [])

    assert act(make.auditor(), signed["id"], "end", reason="No").status_code == 403
    assert act(manager, signed["id"], "end", reason="Desk closed").json()["state"] == "ended"
    assert panel() == []
    assert act(make.staff(), signed["id"], "countersign").status_code == 409
    assert sign(manager).status_code == 201


def test_only_the_manager_of_a_licensed_member_in_good_standing_signs():
    make.firm("CLIENT", kind=Firm.Kind.CLIENT)
    make.firm("GONE", defaulted_on=date(2026, 1, 5))
    make.group("FX")
    assert sign(make.person(level=Level.BIDDER)).status_code == 403
    assert sign(make.person(group_id="FX", username="fx")).status_code == 403
    assert sign(make.staff()).status_code == 403
    assert sign(make.person(), group="FX").status_code == 409
    assert sign(make.person("CLIENT")).status_code == 409
    assert sign(make.person("GONE")).status_code == 409
    assert sign(make.person(), group="NONE").status_code == 400
    assert sign(make.person(), products=[]).status_code == 400
    assert not HedgingAgreement.objects.exists()


def test_a_member_cannot_leave_the_panel_while_a_default_runs():
    (agreement,) = join("ALFA")
    default()
    assert act(make.person(), agreement.id, "end", reason="Too risky").status_code == 409
    assert act(make.staff(), agreement.id, "end", reason="Lost its desk").status_code == 200


def test_loading_works_in_a_default_adds_nothing_twice_and_never_counts_a_defaulter():
    default()
    assert join("ALFA", "ZULU") == join("ALFA", "ZULU")
    Firm.objects.filter(id="ZULU").update(defaulted_on=today())
    assert panel() == ["ALFA"]


def test_a_leaver_stays_on_the_panel_until_its_licences_end_but_joins_no_other():
    join("ALFA", "BRAVO")
    clears("CHARLIE", 100)
    Firm.objects.filter(id="ALFA").update(licences_ended_on=today())
    leaving = Firm.objects.filter(id__in=["BRAVO", "CHARLIE"])
    leaving.update(licences_ended_on=today() + timedelta(days=1))
    assert panel() == ["BRAVO"]
    assert staff_api().get(f"{API}/groups/RATES/candidates/").json()["results"] == []
    assert sign(make.person("CHARLIE")).status_code == 409


def test_appointments_follow_own_volume_in_eur_and_need_four_eyes():
    join("ALFA")
    clears("ALFA", 9000)
    clears("BRAVO", 300)
    clears("CHARLIE", 50_000, "JPY")  # EUR 300, with the next row 310
    clears("CHARLIE", 10)
    clears("DELTA", 40_000, "JPY")  # EUR 240
    clears("ECHO", 8000)
    clears("GONE", 9000, defaulted_on=date(2026, 1, 5))
    clears("UNLICENSED", 9000, groups=())
    listed = staff_api().get(f"{API}/groups/RATES/candidates/").json()["results"]
    assert [row["firm"] for row in listed] == ["BRAVO", "CHARLIE", "DELTA", "ECHO"]

    fx = {"JPY": "0.006"}
    assert "JPY" in propose(3).json()["details"]["fx"][0]
    assert "already has 1" in propose(1, fx=fx).json()["message"]
    assert "at most 5" in propose(6, fx=fx).json()["message"]
    assert "reason" in propose(3, fx=fx, passed_over=["ECHO"]).json()["details"]
    proposed = propose(3, fx=fx, passed_over=["ECHO"], reason="No account")
    assert panel() == ["ALFA"]

    rows = approve(proposed).json()["proposal"]["exhibits"][0]["rows"]
    assert [(row[0], row[2]) for row in rows] == [("CHARLIE", "310.00"), ("BRAVO", "300.00")]
    assert panel() == ["ALFA", "BRAVO", "CHARLIE"]
    told = Notice.objects.filter(kind="hedging.appointed").values_list("firm", flat=True)
    assert sorted(told) == ["BRAVO", "CHARLIE"]


def test_nobody_is_appointed_while_a_real_default_is_open():
    clears("ALFA", 100)
    default(is_drill=True)
    proposed = propose(1)
    assert proposed.status_code == 202
    real = default()
    assert "default process has begun" in approve(proposed).json()["message"]
    assert propose(1).status_code == 409
    assert panel() == []
    Case.objects.filter(id=real.id).update(closed_on=today())
    assert approve(propose(1)).status_code == 200


def test_volunteers_are_dealt_with_before_anyone_is_appointed():
    clears("BRAVO", 100)
    sign(make.person())
    assert "Volunteers come first" in propose(1).json()["message"]


def test_an_objection_can_narrow_an_appointment_but_neither_end_nor_widen_it():
    agreement, manager, olga = appointee(), make.person(), make.staff()
    assert act(manager, agreement, "end", reason="No").status_code == 409
    assert act(olga, agreement, "answer", reason="?", products=PRODUCTS).status_code == 409
    assert act(olga, agreement, "contest", reason="No").status_code == 403
    assert act(manager, agreement, "contest", reason="No desk").json()["state"] == "contested"
    assert act(manager, agreement, "contest", reason="Again").status_code == 409
    assert panel() == ["ALFA"]
    assert act(olga, agreement, "answer", reason="More", products=["FRA"]).status_code == 400
    answered = act(olga, agreement, "answer", reason="Agreed", products=PRODUCTS[:1]).json()
    assert (answered["state"], answered["products"]) == ("in_force", ["5-year swap"])


def test_a_survey_gives_three_weeks_and_shows_who_is_late():
    *_, leaver = join("ALFA", "BRAVO", "CHARLIE", "DELTA")
    sent = survey()
    assert Survey.objects.get().due_on == today() + timedelta(days=21)
    assert todo(make.person("BRAVO"))[0].due.date() == today() + timedelta(days=21)
    assert todo(make.person("BRAVO", Level.VIEWER)) == []
    act(make.staff(), leaver.id, "end", reason="Left")

    Survey.objects.update(due_on=today())
    assert answer(make.person(), sent, "90", "1").status_code == 200
    assert answer(make.person(), sent, "100.50", None).json()["spreads"] == ["100.50", None]
    assert states(sent) == {
        "ALFA": "answered",
        "BRAVO": "waiting",
        "CHARLIE": "waiting",
        "DELTA": "excused",
    }

    yesterday = today() - timedelta(days=1)
    Survey.objects.update(due_on=yesterday)
    SurveyAnswer.objects.filter(firm="ALFA").update(answered_on=yesterday)
    assert answer(make.person(), sent, "1", "1").status_code == 409
    assert answer(make.person("BRAVO"), sent, "200", "7").json()["state"] == "answered_late"
    assert states(sent)["CHARLIE"] == "overdue"
    assert "overdue" in todo(make.staff())[0].text
    assert staff_api().post(f"{API}/surveys/{sent}/remind/").status_code == 204
    assert Notice.objects.get(kind="survey.reminded").firm_id == "CHARLIE"

    client = make.pages(make.staff())
    first, second = client.get(f"/hedging/surveys/{sent}/").context["quoted"]
    assert (first.mean, second.mean, second.answers) == (Decimal("150.25"), 7, 1)
    exported = client.get(f"/hedging/surveys/{sent}/answers.csv").content.decode()
    assert f"ALFA,Alfa Example Bank,{yesterday},5-year swap,EUR,100.50" in exported


def test_a_faulty_answer_is_refused():
    join("ALFA")
    sent = survey()
    for spreads in (["1"], ["1", "2", "3"], [None, None], ["-1", "2"], ["x", "2"]):
        assert answer(make.person(), sent, *spreads).status_code == 400
    assert answer(make.person(level=Level.VIEWER), sent, "1", "2").status_code == 403
    assert answer(make.staff(), sent, "1", "2").status_code == 403
    assert states(sent) == {"ALFA": "waiting"}


def test_a_firm_sees_no_other_firms_place_or_spreads():
    alfa, _ = join("ALFA", "BRAVO")
    sent = survey()
    answer(make.person(), sent, "777.77", "1")
    bravo = make.person("BRAVO")
    for client, root in ((make.api(bravo), API), (make.pages(bravo), "/hedging")):
        seen = client.get(f"{root}/surveys/{sent}/").content.decode()
        assert "10-year swap" in seen
        assert "777.77" not in seen
        assert "alfa" not in seen.lower()
        assert client.get(f"{root}/agreements/{alfa.id}/").status_code == 404
    for path in ("groups/RATES/", f"surveys/{sent}/answers.csv"):
        assert make.pages(bravo).get(f"/hedging/{path}").status_code == 404
    for outsider in (make.person("CHARLIE"), make.person(group_id="FX", username="fx")):
        assert make.api(outsider).get(f"{API}/surveys/{sent}/").status_code == 404
        assert make.api(outsider).get(f"{API}/agreements/").json()["results"] == []


def test_lists_take_as_many_queries_for_many_rows_as_for_few():
    join("ALFA")
    clears("BRAVO", 1)
    sent = survey()
    staff, member = make.pages(make.staff()), make.pages(make.person())
    shared = ["/hedging/", f"/hedging/surveys/{sent}/", f"{API}/agreements/", f"{API}/surveys/"]
    own = ["/hedging/groups/RATES/", "/hedging/groups/RATES/appoint/"]
    visits = [(staff, path) for path in shared + own] + [(member, path) for path in shared]

    def count():
        with CaptureQueriesContext(connection) as queries:
            assert {client.get(path).status_code for client, path in visits} == {200}
        return len(queries)

    count()
    few = count()
    for number in range(12):
        join(f"IN{number}")
        clears(f"OUT{number}", 1)
        SurveyAnswer.objects.create(survey_id=sent, firm_id=f"IN{number}")
        survey()
    assert count() == few


@pytest.mark.exhaustive
def test_a_panel_is_built_and_surveyed_in_the_browser(visit):
    clears("BRAVO", 450_000_000)
    clears("BRAVO", 90_000_000, "USD")
    clears("CHARLIE", 120_000_000)
    alfa = visit(make.person(), "/hedging/")
    alfa.get_by_role("link", name="Sign an agreement").click()
    alfa.get_by_label("Products", exact=True).fill("5-year swap\n10-year <b>swap</b>")
    alfa.get_by_label("I sign").check()
    inspect(alfa, "hedging-sign")
    alfa.get_by_role("button", name="Sign", exact=True).click()
    expect(alfa.get_by_text("10-year <b>swap</b>")).to_be_visible()

    olga = visit(make.staff(), "/hedging/")
    olga.get_by_role("link", name="Review").click()
    olga.get_by_role("button", name="Countersign").click()
    expect(alfa.get_by_text("In force", exact=True)).to_be_visible()
    olga.get_by_role("link", name="Hedging panel for Rates").click()
    olga.get_by_role("link", name="Appoint by volume").click()
    olga.get_by_label("Participants wanted").fill("2")
    olga.get_by_label("Products").fill("\n".join(PRODUCTS))
    olga.get_by_label("EUR for 1 USD").fill("0.92")
    inspect(olga, "hedging-appoint")
    olga.get_by_role("button", name="Propose").click()
    expect(olga.get_by_text("532,800,000.00")).to_be_visible()
    approvals.approve(approval_id=Approval.objects.get().id, by=make.staff("otto"))

    bravo = visit(make.person("BRAVO"), "/hedging/")
    bravo.get_by_role("link", name="Rates").click()
    bravo.get_by_role("link", name="Contest the products").click()
    bravo.get_by_label("Reason").fill("We have no desk beyond 7 years.")
    bravo.get_by_role("button", name="Send the objection").click()
    expect(bravo.get_by_text("products contested")).to_be_visible()
    olga.goto("/hedging/groups/RATES/")
    inspect(olga, "hedging-panel")
    olga.get_by_role("link", name="Bravo Example Bank").click()
    olga.get_by_role("link", name="Answer").click()
    olga.get_by_label("10-year swap").uncheck()
    olga.get_by_label("Answer").fill("Agreed.")
    olga.get_by_role("button", name="Send the answer").click()
    expect(bravo.get_by_text("Agreed.")).to_be_visible()
    inspect(bravo, "hedging-agreement")

    olga.get_by_role("link", name="Hedging panel for Rates").click()
    olga.get_by_role("link", name="Send a survey").click()
    olga.get_by_label("Title").fill("Spring survey")
    olga.get_by_label("Products").fill("\n".join(PRODUCTS))
    olga.get_by_role("button", name="Send the survey").click()
    expect(olga.get_by_text("2 of 2 are still to answer")).to_be_visible()
    alfa.goto("/hedging/")
    alfa.get_by_role("link", name="Answer").click()
    alfa.get_by_label("5-year swap").fill("12,500.50")
    inspect(alfa, "hedging-survey-answer")
    alfa.get_by_role("button", name="Send the answer").click()
    expect(olga.get_by_text("1 of 2 is still to answer")).to_be_visible()
    expect(olga.get_by_role("row", name="Alfa")).to_contain_text("12,500.50")
    inspect(olga, "hedging-survey")
    olga.goto("/hedging/")
    inspect(olga, "hedging-overview")
