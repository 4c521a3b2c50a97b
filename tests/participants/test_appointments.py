import io
from concurrent.futures import ThreadPoolExecutor
from datetime import date, timedelta

import pytest
from django.db import connection
from pypdf import PdfReader

from core.render import formatting
from participants.models import Appointment, Firm, Invite, Notice
from participants.operations import appointments, standing
from participants.queries.appointments import usable_appointments
from participants.wording import FORMS
from rulebook.case import Kind
from tests.support import make

pytestmark = pytest.mark.usefixtures("db")

URL = "/api/v1/appointments/"
ADDRESS = {"street": "1 Sample Street", "city": "Sampletown", "country": "DE"}
CONTACT = {"contact_name": "Cleo", "contact_phone": "555", "contact_email": "cleo@example.test"}
LEI = "000000EXAMPLEFIRM041"
CLIENT = {"capacity": "client", "company": "Cedar Example Fund"}
AGENT = {"capacity": "bidding_agent", "appointee": "BETA", "is_affiliate": False}
SELECTED = AGENT | {"capacity": "selected"}


@pytest.fixture(autouse=True)
def members(db):
    make.firm("ALFA", groups=("RATES", "FX"))
    make.firm("BETA", groups=("RATES", "FX", "REPO"))


def manager(firm_id="ALFA", number=1):
    return make.api(make.person(firm_id, username=f"{firm_id}-{number}".lower()))


def try_draft(form, by="ALFA", **fields):
    return manager(by).post(URL, ADDRESS | CONTACT | form | fields)


def draft(form, by="ALFA", **fields):
    answer = try_draft(form, by, **fields)
    assert answer.status_code == 201, answer.json()
    return f"{URL}{answer.json()['id']}/"


def sign(url, firm_id="ALFA", number=1, version=1):
    return manager(firm_id, number).post(f"{url}sign/", {"version": version, "place": "Sampletown"})


def submitted(form, by="ALFA", **fields):
    url = draft(form, by, **fields)
    for firm_id in [by, form["appointee"]] if form["capacity"] == "selected" else [by]:
        for number in (1, 2):
            assert sign(url, firm_id, number).status_code == 200
    return url


def accept(url, **body):
    return make.api(make.staff()).post(f"{url}accept/", {"version": 1} | body)


def in_force(form, by="ALFA", **fields):
    url = submitted(form, by, **fields)
    assert accept(url).json()["status"] == "in_force"
    return url


def usable(group_id="RATES", kind=Kind.DM, on=None):
    return usable_appointments(group_id=group_id, kind=kind, on=on or formatting.today()).count()


def test_two_different_managers_must_sign_before_staff_can_accept():
    url = draft(CLIENT)
    assert sign(url).json()["status"] == "draft"
    assert "signed already" in sign(url).json()["message"]
    assert accept(url).status_code == 409
    assert sign(url, number=2).json()["status"] == "submitted"
    assert usable() == 0
    assert accept(url).json()["status"] == "in_force"
    assert usable() == 1


def test_two_signatures_at_the_same_instant_still_pass_the_form_on():
    draft(CLIENT)
    form = Appointment.objects.get()

    def sign_as(person):
        appointments.sign(appointment_id=form.id, version=1, place="Here", by=person)
        connection.close()

    with ThreadPoolExecutor() as pool:
        list(pool.map(sign_as, [make.person(username=name) for name in ("ann", "bob")]))
    assert Appointment.objects.get().state == "submitted"


@pytest.mark.parametrize(("level", "group_id"), [("bidder", None), ("manager", "RATES")])
def test_only_a_manager_in_all_groups_drafts_or_signs(level, group_id):
    url, api = draft(CLIENT), make.api(make.person(level=level, group_id=group_id))
    assert api.post(URL, ADDRESS | CONTACT | AGENT).status_code == 403
    assert api.post(f"{url}sign/", {"version": 1, "place": "Here"}).status_code == 403


def test_an_edit_voids_the_signatures_and_whoever_read_the_old_form_cannot_act_on_it():
    url = submitted(CLIENT)
    assert len(manager().patch(url, {"city": "Sampletown"}).json()["signatures"]) == 2
    edited = manager().patch(url, {"city": "Otherville"}).json()
    assert (edited["status"], edited["version"], edited["signatures"]) == ("draft", 2, [])
    assert "edited since" in sign(url).json()["message"]
    sign(url, version=2), sign(url, number=2, version=2)
    assert "edited since" in accept(url).json()["message"]
    assert accept(url, version=2).json()["status"] == "in_force"
    assert manager().patch(url, {"city": "Later"}).status_code == 409


def test_a_selected_participant_sees_the_form_and_is_told_only_when_it_is_its_turn(mailbox):
    url = draft(SELECTED)
    sign(url)
    assert manager("BETA").get(url).status_code == 404
    assert sign(url, number=2).json()["signing_firm"] == "BETA"
    [subject] = mailbox.subjects("beta-1@example.test")
    assert subject.startswith("To be countersigned: Beta Example Bank as Selected")
    assert sign(url, "ALFA", 3).status_code == 403
    make.staff()
    assert sign(url, "BETA").json()["status"] == "countersigning"
    assert mailbox.to("olga@example.test") == []
    assert sign(url, "BETA", 2).json()["status"] == "submitted"
    assert mailbox.subjects("olga@example.test")[0].startswith("To accept or veto")
    assert manager("GAMMA").get(url).status_code == 404
    assert manager("GAMMA").get(URL).json()["results"] == []


def test_the_first_page_asks_only_those_who_have_yet_to_sign():
    sign(draft(CLIENT))
    todo = {
        name: [
            item.text for item in make.pages(make.person(username=name)).get("/").context["todo"]
        ]
        for name in ("alfa-1", "alfa-2")
    }
    assert todo == {
        "alfa-1": [],
        "alfa-2": ["Sign the form: Cedar Example Fund as Client Participant of Alfa Example Bank."],
    }


def test_a_new_firm_gets_its_row_and_its_invitation_only_on_acceptance(mailbox):
    url = submitted(CLIENT, lei=LEI.lower())
    assert mailbox.to("cleo@example.test") == []
    assert accept(url, firm_id="CEDAR").json()["appointee"] == "CEDAR"
    firm = Firm.objects.get(id="CEDAR")
    assert (firm.kind, firm.lei, firm.city) == ("client", LEI, "Sampletown")
    assert mailbox.subjects("cleo@example.test") == ["Your invitation to Closeout"]


def test_staff_must_say_whether_a_lookalike_is_the_same_firm():
    make.firm("CEDAR", groups=(), kind="client", name="CEDAR EXAMPLE FUND")
    make.person("CEDAR")
    assert "appointee" in try_draft(CLIENT, appointee="CEDAR").json()["details"]
    url = submitted(CLIENT)
    assert "same name or LEI" in accept(url).json()["message"]
    assert "belongs to Beta" in accept(url, firm_id="BETA").json()["message"]
    assert accept(url, firm_id="CEDAR").json()["appointee"] == "CEDAR"
    assert not Invite.objects.exists()


def test_a_form_never_invites_a_manager_for_another_member():
    in_force(AGENT)
    assert not Invite.objects.exists()


def test_a_contact_who_belongs_to_another_firm_leaves_nothing_half_done():
    url = submitted(CLIENT, contact_email=make.person("BETA").email)
    assert "cannot be invited" in accept(url).json()["message"]
    assert Firm.objects.count() == 2


@pytest.mark.parametrize(
    ("appointer", "appointee", "form", "reason"),
    [
        ({"kind": "bidding_agent"}, {}, AGENT, "cannot appoint a sub-agent"),
        ({"kind": "client"}, {}, AGENT, "Only a Clearing Member or an FCM"),
        ({"defaulted_on": date(2026, 1, 5)}, {}, AGENT, "One Example Bank is in default"),
        ({}, {"defaulted_on": date(2026, 1, 5)}, SELECTED, "Two Example Bank is in default"),
        ({}, {"kind": "fcm"}, SELECTED, "not an FCM"),
        ({"groups": ("RATES", "FX", "REPO")}, {}, SELECTED, "lacks FX, REPO"),
        ({}, {}, {"capacity": "clearing_agent"}, "Only an ISA Direct member"),
        (
            {"kind": "isa_direct", "clearing_agent_id": "ALFA"},
            {},
            {"capacity": "clearing_agent"},
            "Clearing Agent of One Example Bank is Alfa",
        ),
        ({}, {}, {"capacity": "bidding_agent"}, "whether the two firms are affiliates"),
        ({}, {}, SELECTED | {"groups": ["RATES"]}, "always for all groups"),
        ({}, {}, AGENT | {"groups": ["GOLD"]}, "no Liquidation Group GOLD"),
    ],
)
def test_a_form_that_breaks_a_rule_is_refused_with_the_rule(appointer, appointee, form, reason):
    make.firm("ONE", **appointer), make.firm("TWO", **appointee)
    assert reason in try_draft(form, by="ONE", appointee="TWO").json()["message"]
    assert not Appointment.objects.exists()


def test_eligibility_is_asked_again_at_acceptance_and_the_page_says_why():
    url = submitted(SELECTED)
    make.api(make.staff()).patch("/api/v1/firms/BETA/", {"licences": ["RATES"]})
    assert "lacks FX" in accept(url).json()["message"]
    assert b"lacks FX" in make.pages(make.person()).get(url.removeprefix("/api/v1")).content


def test_an_agent_is_appointed_once_for_a_group_and_bids_only_there():
    in_force(AGENT, groups=["RATES"])
    assert (usable("RATES"), usable("FX")) == (1, 0)
    assert "already appoints" in try_draft(AGENT).json()["message"]
    assert try_draft(AGENT, groups=["FX"]).status_code == 201


def test_an_fcms_agent_bids_only_in_hedging_auctions():
    make.firm("FOX", kind="fcm")
    in_force(AGENT, by="FOX")
    assert [usable(kind=kind) for kind in (Kind.HEDGING, Kind.DM, Kind.BONDS)] == [1, 0, 0]


def test_staff_name_the_first_day_which_is_never_past():
    url, today = submitted(CLIENT), formatting.today()
    assert accept(url, effective_on=today - timedelta(1)).status_code == 400
    assert accept(url, effective_on=today + timedelta(1)).json()["status"] == "accepted"
    assert (usable(), usable(on=today + timedelta(1))) == (0, 1)


def test_notice_to_a_selected_participant_runs_five_business_days(monkeypatch):
    monkeypatch.setattr(formatting, "today", lambda: date(2026, 3, 31))
    url = in_force(SELECTED)
    holiday = {"is_business_day": False, "reason": "A day of mourning"}
    make.api(make.staff()).put("/api/v1/calendar/2026-04-08/", holiday)
    ended = manager().post(f"{url}end/", {"reason": "We bid again."}).json()
    # 1, 2, 7, 9 and 10 April: Easter and the override fall between.
    assert (ended["status"], ended["ends_on"]) == ("in_force", "2026-04-10")
    assert (usable(on=date(2026, 4, 9)), usable(on=date(2026, 4, 10))) == (1, 0)
    assert Notice.objects.filter(firm="BETA", kind="appointment.notice_given").exists()
    assert manager().post(f"{url}end/", {"reason": "Again."}).status_code == 409
    monkeypatch.setattr(formatting, "today", lambda: date(2026, 4, 10))
    assert manager().get(url).json()["status"] == "ended"


def test_any_other_appointment_ends_at_once_and_only_its_appointer_ends_it():
    url = in_force(AGENT)
    assert manager("BETA").post(f"{url}end/", {"reason": "No."}).status_code == 403
    assert manager().post(f"{url}end/", {"reason": "Done."}).json()["status"] == "ended"
    assert usable() == 0


@pytest.mark.parametrize("defaulter", ["ALFA", "BETA"])
def test_a_default_of_either_firm_ends_forms_in_force_and_on_their_way(defaulter):
    in_force(SELECTED), draft(AGENT)
    standing.mark_defaulted(make.firm(defaulter), on=formatting.today(), by=make.staff())
    assert [each.status for each in Appointment.objects.all()] == ["ended", "ended"]
    assert usable() == 0


@pytest.mark.parametrize("stage", [submitted, in_force])
def test_operators_veto_at_any_time_with_a_reason_that_the_firms_are_told(stage):
    url, operator = stage(AGENT) + "veto/", make.api(make.staff())
    assert operator.post(url, {"reason": ""}).status_code == 400
    assert make.api(make.auditor()).post(url, {"reason": "No."}).status_code == 403
    assert operator.post(url, {"reason": "It lacks the systems."}).json()["status"] == "vetoed"
    told = Notice.objects.filter(kind="appointment.vetoed", body="It lacks the systems.")
    assert ({notice.firm_id for notice in told}, usable()) == ({"ALFA", "BETA"}, 0)


@pytest.mark.parametrize(
    ("step", "firm_id", "other", "status"),
    [("withdraw", "ALFA", "BETA", "withdrawn"), ("decline", "BETA", "ALFA", "declined")],
)
def test_either_firm_can_stop_a_form_for_good(step, firm_id, other, status):
    url = submitted(SELECTED)
    assert manager(other).post(f"{url}{step}/", {"reason": "No."}).status_code == 403
    assert manager(firm_id).post(f"{url}{step}/", {"reason": "No."}).json()["status"] == status
    assert accept(url).status_code == 409


def test_the_pdf_holds_what_was_signed_even_after_a_firm_is_renamed():
    url = in_force(SELECTED, contact_fax="069 5550 9")
    make.api(make.staff()).patch("/api/v1/firms/ALFA/", {"name": "Renamed Bank"})
    pages = PdfReader(io.BytesIO(manager("BETA").get(f"{url}form.pdf").content)).pages
    text = " ".join(" ".join(page.extract_text() for page in pages).split())
    paper = FORMS["selected"]
    for words in (*paper.declarations, *paper.counter_declarations, "069 5550 9", "In force"):
        assert words in text
    for signature in Appointment.objects.get().signatures.all():
        firm = f"{signature.firm_id.title()} Example Bank"
        assert f"{signature.name} {firm} Sampletown {formatting.moment(signature.at)}" in text
    assert "Renamed" not in text


def test_a_firm_keeps_its_type_while_an_appointment_rests_on_it():
    in_force(SELECTED)
    answer = make.api(make.staff()).patch("/api/v1/firms/BETA/", {"kind": "fcm"})
    assert "End it first" in answer.json()["details"]["kind"][0]


def test_loading_sample_data_twice_makes_one_appointment():
    firms = {"appointer": make.firm("ALFA"), "appointee": make.firm("BETA")}
    for _ in range(2):
        loaded = appointments.load_appointment(capacity="selected", by=make.staff(), **firms)
    assert usable() == 1
    assert b"no signatures" in make.pages(make.person()).get(loaded.get_absolute_url()).content
