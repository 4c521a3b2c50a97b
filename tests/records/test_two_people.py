"""The writes that were released for one operator, and now take two."""

from datetime import timedelta
from decimal import Decimal
from typing import NamedTuple

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from auctions.models import Case, HedgingAgreement, IndependentTrade
from auctions.operations.hedging import load_agreement
from committees.models import Committee, Seat
from core.render.formatting import today
from defaultfund.models import Requirement
from participants.models import Appointment, CalendarDay, Firm, Group, Invite, Notice, Person
from records import approvals
from records.models import Approval, AuditRow, Mail
from tests.support import auctions, make

pytestmark = pytest.mark.usefixtures("db")

LAST_WEEK, NEXT_WEEK = today() - timedelta(days=7), today() + timedelta(days=7)
WHY = {"reason": "Because"}
FIGURES = [{"id": "RATES", "loss": "7", "collateral": "0"}]
TYPED_FIGURES = {"loss-RATES": "7", "collateral-RATES": "0"}


class Write(NamedTuple):
    page: str
    form: dict
    call: str
    body: dict
    released_status: int
    is_done: object


def open_case():
    body = {"defaulter": "ALFA", "defaulted_on": today()}
    done = Case.objects.exists
    return Write(
        "/cases/new/", body | TYPED_FIGURES, "post /cases/", body | {"groups": FIGURES}, 201, done
    )


def correct_figures():
    case = auctions.case()
    page, done = f"/cases/{case.id}/figures/", case.groups.filter(loss=7).exists
    return Write(page, WHY | TYPED_FIGURES, f"post {page}", WHY | {"groups": FIGURES}, 200, done)


def record_trade():
    stem = f"/cases/{auctions.case().id}"
    body = {"group": "RATES", "description": "Rest", "counterparty": "Dealer", "proceeds": "5"}
    body["traded_on"] = today()
    form, done = body | {"proceeds_direction": "receive"}, IndependentTrade.objects.exists
    return Write(f"{stem}/trade/", form, f"post {stem}/trades/", body, 201, done)


def backdate_requirement():
    body = {"member": "ALFA", "group": "RATES", "amount": "5", "effective_on": LAST_WEEK}
    done = Requirement.objects.exists
    return Write("/fund/requirements/new/", body, "post /fund/requirements/", body, 204, done)


def backdate_leaving():
    body = {"name": "Alfa Example Bank", "kind": "clearing_member", "licences": ["RATES"]}
    body["licences_ended_on"] = LAST_WEEK
    done = Firm.objects.filter(licences_ended_on=LAST_WEEK).exists
    return Write("/firms/ALFA/edit/", body, "patch /firms/ALFA/", body, 200, done)


def redirect_the_coordinators_mail():
    body = {"coordinator_email": "olga@private.example"}
    done = Firm.objects.filter(**body).exists
    return Write("/firms/ALFA/contacts/", body, "patch /firms/ALFA/", body, 200, done)


def override_a_day():
    form, body = {"day": "2199-01-02", "is_business_day": "no"}, {"is_business_day": False}
    done = CalendarDay.objects.exists
    return Write(
        "/calendar/override/", form | WHY, "put /calendar/2199-01-02/", body | WHY, 200, done
    )


def clear_a_day():
    CalendarDay.objects.create(day="2199-01-02", is_business_day=False)
    day = "/calendar/2199-01-02/"
    return Write(
        f"{day}clear/", {}, f"delete {day}", {}, 204, lambda: not CalendarDay.objects.all()
    )


def remove_the_only_manager():
    page = make.person().get_absolute_url()
    done = Person.objects.filter(is_active=False).exists
    return Write(f"{page}remove/", {}, f"delete {page}", {}, 204, done)


def invite_a_first_manager():
    body, done = {"name": "Olga", "email": "olga@private.example"}, Invite.objects.exists
    return Write("/firms/ALFA/invite/", body, "post /firms/ALFA/invite-manager/", body, 201, done)


def reinstate():
    Firm.objects.update(suspended_on=LAST_WEEK)
    page, done = "/firms/ALFA/reinstate/", Firm.objects.filter(suspended_on=None).exists
    return Write(page, {}, f"post {page}", {}, 204, done)


def veto_an_appointment_in_force():
    auctions.invitee("CEDAR", "client", "ALFA")
    page = f"{Appointment.objects.get().get_absolute_url()}veto/"
    return Write(
        page, WHY, f"post {page}", WHY, 200, Appointment.objects.filter(state="vetoed").exists
    )


def end_a_hedging_agreement():
    agreement = load_agreement(firm=make.firm(), group=make.group(), by=make.staff())
    page, done = (
        f"{agreement.get_absolute_url()}end/",
        HedgingAgreement.objects.exclude(ended_at=None),
    )
    return Write(page, WHY, f"post {page}", WHY, 200, done.exists)


def filled_seat():
    days = dict.fromkeys(["selected_on", "notified_on", "signed_on", "starts_on"], LAST_WEEK)
    committee = Committee.objects.create(name="Rates", established_on=LAST_WEEK)
    return committee.seats.create(firm=make.firm(), holder=make.person(), **days)


def end_a_seat():
    page = f"/committees/seats/{filled_seat().id}/end/"
    return Write(page, WHY, f"post {page}", WHY, 200, Seat.objects.exclude(ended_on=None).exists)


def dissolve_a_committee():
    page = f"/committees/{filled_seat().committee_id}/dissolve/"
    return Write(page, WHY, f"post {page}", WHY, 200, Seat.objects.exclude(ended_on=None).exists)


each_write = pytest.mark.parametrize(
    "prepare",
    [
        *(open_case, correct_figures, record_trade, backdate_requirement, backdate_leaving),
        *(redirect_the_coordinators_mail, override_a_day, clear_a_day, remove_the_only_manager),
        *(invite_a_first_manager, reinstate, veto_an_appointment_in_force),
        *(end_a_hedging_agreement, end_a_seat, dissolve_a_committee),
    ],
)


@pytest.fixture(autouse=True)
def alfa(db):
    return make.firm(coordinator_email="kim@alfa.example")


def call(write):
    method, address = write.call.split()
    return getattr(make.api(make.staff()), method)(f"/api/v1{address}", write.body)


def turn_on():
    make.approved(approvals.SetApiApproval(is_on=True))


@each_write
def test_the_page_waits_for_a_second_operator_and_so_does_the_api_once_turned_on(prepare):
    write = prepare()
    answer = make.pages(make.staff()).post(write.page, write.form)
    assert answer.url == Approval.objects.get(state="pending").get_absolute_url()
    assert make.pages(make.staff("otto")).get(answer.url).status_code == 200
    turn_on()
    proposed = call(write)
    assert not write.is_done()
    auctions.approve(proposed)
    assert write.is_done()


@each_write
def test_the_api_keeps_its_released_reply_until_turned_on(prepare):
    write = prepare()
    assert (call(write).status_code, write.is_done()) == (write.released_status, True)


@pytest.mark.parametrize(
    ("path", "table", "is_done"),
    [
        (
            "uploads/members/",
            "Member ID,Name,Type\nALFA,Alfa Example Bank,FCM clearing member",
            lambda: Firm.objects.get().kind == "fcm",
        ),
        (
            "uploads/groups/",
            "Liquidation Group,Name,Margin\nRATES,Rates,5",
            lambda: Group.objects.get().margin == 5,
        ),
        (
            f"fund/uploads/requirements/?effective_on={LAST_WEEK}",
            "Member ID,Liquidation Group,Requirement\nALFA,RATES,5",
            lambda: Requirement.objects.exists(),
        ),
    ],
)
def test_an_upload_is_no_way_round_the_second_operator(path, table, is_done):
    turn_on()
    body = {"file": SimpleUploadedFile("table.csv", table.encode())}
    answer = make.api(make.staff()).post(f"/api/v1/{path}", body, format="multipart")
    assert (answer.json()["applied"], is_done()) == (False, False)
    auctions.approve(answer)
    assert is_done()


def test_routine_entries_take_one_operator_even_when_turned_on():
    turn_on()
    api, part = make.api(make.staff()), {"member": "ALFA", "group": "RATES", "amount": "5"}

    def set_requirement(day):
        return api.post("/api/v1/fund/requirements/", part | {"effective_on": day}).status_code

    assert api.patch("/api/v1/firms/ALFA/", {"city": "Sampletown"}).json()["city"] == "Sampletown"
    assert set_requirement(today()) == 204
    auctions.case()
    assert (set_requirement(today()), set_requirement(NEXT_WEEK)) == (202, 204)


def test_staffs_first_page_says_that_the_setting_is_off_until_two_operators_turn_it_on():
    def is_warned(person):
        return b"second operator is off" in make.pages(person).get("/").content

    make.pages(make.staff()).post("/settings/api-approval/on/")
    viewers = [make.staff(), make.auditor(), make.person()]
    assert [is_warned(person) for person in viewers] == [True, True, False]
    make.approve_pending()
    assert not is_warned(make.staff())
    turned_off = make.api(make.staff()).post("/api/v1/settings/api-approval/", {"is_on": False})
    assert (turned_off.status_code, approvals.api_needs_approval()) == (202, True)


def test_the_audit_row_of_an_approved_write_names_both_operators():
    write = backdate_requirement()
    make.pages(make.staff()).post(write.page, write.form)
    make.approve_pending()
    row = AuditRow.objects.get(action="requirements.set")
    assert (row.data["proposed_by"], row.actor) == ("olga", "otto")
    assert Decimal(row.data["after"]["ALFA"]["RATES"]) == 5


def test_the_coordinator_is_told_of_each_change_of_managers_and_of_no_other():
    call(invite_a_first_manager())
    manager, viewer = make.person(), make.person(level="viewer")
    for level in ("bidder", "manager"):
        roles = {"roles": [{"group": None, "level": level}]}
        make.api(manager).put(f"/api/v1/people/{viewer.id}/roles/", roles)
    call(remove_the_only_manager())
    mails = Mail.objects.filter(to="kim@alfa.example").order_by("queued_at")
    assert [mail.body.split("\n")[0] for mail in mails] == [
        "The clearing house invited Olga (olga@private.example) as a manager.",
        "Alfa-Manager changed the roles of Alfa-Viewer. They were: Bidder in all groups. "
        "They are: Manager in all groups.",
        "The clearing house removed the manager Alfa-Manager (alfa-manager@example.test).",
    ]
    assert Notice.objects.filter(kind="firm.managers").count() == 3
