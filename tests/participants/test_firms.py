from datetime import date
from decimal import Decimal

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from participants.models import Activity, Firm
from participants.queries.calendar import business_calendar
from tests.support import make

pytestmark = pytest.mark.usefixtures("db")

FIRMS = "/api/v1/firms/"
DETAILS = {
    "id": "007/B",
    "name": "Indigo Example Fund",
    "kind": "isa_direct",
    "clearing_agent": "ALFA",
    "indemnified": True,
    "lei": "000000EXAMPLEFIRM041",
    "street": "1 Sample Street",
    "postcode": "01234",
    "city": "Sampletown",
    "country": "DE",
    "licences": ["RATES"],
    "currencies": ["EUR", "USD"],
    "coordinator": "Kim",
    "coordinator_email": "kim@example.test",
    "coordinator_phone": "+49 555",
    "deputy": "Sam",
    "deputy_email": "sam@example.test",
    "deputy_phone": "556",
    "bond_currencies": ["CHF"],
    "licences_ended_on": "2026-05-04",
    "trades_settled_on": None,
}


@pytest.fixture
def operator(db):
    make.firm("ALFA"), make.group("FX")
    return make.api(make.staff())


def upload(api, kind, text, **options):
    file = SimpleUploadedFile("sheet", text.encode())
    return api.post(f"/api/v1/uploads/{kind}/", {"file": file, **options}, format="multipart")


def test_a_firm_keeps_every_field_through_the_api_and_through_its_pages(operator):
    expected = DETAILS | {"suspended_on": None, "defaulted_on": None}
    assert operator.post(FIRMS, DETAILS).json() == expected
    page, client = Firm.objects.get(id="007/B").get_absolute_url(), make.pages(make.staff())
    for url in (f"{page}edit/", f"{page}contacts/"):
        shown = {field.name: field.value() or "" for field in client.get(url).context["form"]}
        assert client.post(url, shown).url == page
    assert operator.get(f"/api/v1{page}").json() == expected


@pytest.mark.parametrize(
    ("change", "field", "reason"),
    [
        ({"lei": "000000EXAMPLEFIRM042"}, "lei", "check digits"),
        ({"id": "ALFA"}, "id", "already has this ID"),
        ({"currencies": ["EURO"]}, "currencies", "EURO"),
        ({"licences": ["GOLD"]}, "licences", "no Liquidation Group GOLD"),
        ({"clearing_agent": None}, "clearing_agent", "needs a Clearing Agent"),
        ({"clearing_agent": "007/B"}, "clearing_agent", "not a Clearing Member"),
        ({"kind": "fcm"}, "clearing_agent", "Only an ISA Direct member"),
        ({"kind": "fcm", "clearing_agent": None}, "indemnified", "Only an ISA Direct member"),
        (
            {"kind": "client", "clearing_agent": None, "indemnified": False},
            "licences",
            "holds no licence",
        ),
        ({"defaulted_on": "2026-01-05"}, "defaulted_on", "Unknown key"),
    ],
)
def test_a_faulty_firm_is_refused_at_its_field(operator, change, field, reason):
    assert reason in operator.post(FIRMS, DETAILS | change).json()["details"][field][0]
    assert Firm.objects.count() == 1


def test_a_clearing_agent_stays_a_member(operator):
    operator.post(FIRMS, DETAILS)
    answer = operator.patch(f"{FIRMS}ALFA/", {"kind": "client", "licences": []})
    assert "Clearing Agent of 007/B" in answer.json()["message"]


def test_a_manager_changes_only_their_own_firms_contacts(operator):
    manager, contacts = make.api(make.person()), {"deputy": "Lee", "bond_currencies": ["gbp"]}
    changed = manager.patch(f"{FIRMS}ALFA/", contacts).json()
    assert (changed["deputy"], changed["bond_currencies"]) == ("Lee", ["GBP"])
    assert (changed["coordinator"], changed["licences"]) == ("Kim", ["RATES"])
    assert manager.patch(f"{FIRMS}ALFA/", {"licences": ["FX"]}).status_code == 403
    others = [make.person(level="bidder"), make.auditor(), make.person("BETA")]
    statuses = [make.api(each).patch(f"{FIRMS}ALFA/", contacts).status_code for each in others]
    assert statuses == [403, 403, 404]


def test_a_members_file_may_name_an_agent_that_comes_later_in_it(operator):
    text = (
        "Member ID;Name;Type;Clearing Agent;Licences\n"
        "NA;Indigo;ISA Direct;007;FX\n"
        '007;Bond;FCM clearing member;;"FX, RATES"\n'
    )
    tried = upload(operator, "members", text, dry_run=True).json()
    assert [change["subject"] for change in tried["changes"]] == ["NA", "007"]
    assert Firm.objects.count() == 1
    upload(operator, "members", text, previewed=tried["digest"])
    agent = Firm.objects.get(id="NA").clearing_agent
    assert (agent.id, agent.kind, agent.licensed_groups) == ("007", "fcm", ["FX", "RATES"])
    assert upload(operator, "members", text).json()["changes"] == []


def test_a_missing_column_keeps_its_values_and_an_empty_cell_clears_one(operator):
    text = "Member ID,Name,Type,Deputy\nALFA,Alfa Example Bank,clearing member,\n"
    [change] = upload(operator, "members", text).json()["changes"]
    assert change["details"] == ["Deputy: from Sam to (empty)"]
    firm = Firm.objects.get()
    assert (firm.coordinator, firm.deputy, firm.licensed_groups) == ("Kim", "", ["RATES"])


def test_a_members_file_sets_and_clears_an_indemnity(operator):
    text = "Member ID,Name,Type,Clearing Agent,Indemnified\nNA,Indigo,ISA Direct,ALFA,"
    upload(operator, "members", text + "yes")
    assert Firm.objects.get(id="NA").indemnified
    [change] = upload(operator, "members", text).json()["changes"]
    assert change["details"] == ["Indemnified: from yes to no"]
    assert not Firm.objects.get(id="NA").indemnified


def test_a_members_file_lists_all_its_faults_and_applies_nothing(operator):
    text = (
        "Member ID,Name,Type,Licences\n"
        "GOOD,Good,clearing member,FX\nB,Bad,clearing member,GOLD\nC,Worse,ISA Direct,\n"
    )
    faults = upload(operator, "members", text).json()["details"]["file"]
    places = [fault.partition(":")[0] for fault in faults]
    assert places == ["Row 3, Licences", "Row 4, Clearing Agent"]
    assert Firm.objects.count() == 1


def test_activity_is_replaced_group_by_group_and_a_firm_sees_only_its_own(operator):
    make.firm("BETA")
    header = "Member,Group,Currency,Trades,Notional,Margin\n"
    upload(operator, "activity", header + "ALFA,RATES,EUR,1,2,3\nALFA,FX,USD,4,5.50,6\n")
    changes = upload(operator, "activity", header + "BETA,RATES,EUR,7,8,9\n").json()["changes"]
    assert [(each["action"], each["subject"]) for each in changes] == [
        ("add", "BETA in RATES, EUR"),
        ("remove", "ALFA in RATES, EUR"),
    ]
    refused = upload(operator, "activity", header + "NOBODY,GOLD,EUR,1,1,1\n")
    assert len(refused.json()["details"]["file"]) == 2
    assert dict(Activity.objects.values_list("firm", "notional")) == {
        "ALFA": Decimal("5.5"),
        "BETA": 8,
    }

    def seen_by(person):
        return [row["group"] for row in make.api(person).get("/api/v1/activity/").json()["results"]]

    assert seen_by(make.person()) == ["FX"]
    assert seen_by(make.person(level="viewer", group_id="RATES")) == []


def test_only_staff_see_a_groups_margin(operator):
    assert operator.get("/api/v1/groups/").json()["results"][0]["margin"] == "1000000000.00"
    assert make.api(make.person()).get("/api/v1/groups/").json()["results"][0] == {
        "id": "FX",
        "name": "Fx",
        "product_type": "",
    }


def test_an_override_holds_until_it_is_removed(operator):
    saturday, client = date(2027, 1, 9), make.pages(make.staff())
    client.post(
        "/calendar/override/", {"day": saturday, "is_business_day": "yes", "reason": "Crisis"}
    )
    make.approve_pending()
    assert business_calendar().is_business_day(saturday)
    assert make.api(make.auditor()).delete("/api/v1/calendar/2027-01-09/").status_code == 403
    assert operator.delete("/api/v1/calendar/2027-02-30/").status_code == 404
    client.post("/calendar/2027-01-09/clear/")
    make.approve_pending()
    assert not business_calendar().is_business_day(saturday)


def test_an_address_that_takes_no_mail_is_refused_in_an_upload_as_in_the_api(operator):
    make.firm()
    address = "jürgen@alfa.example"
    assert operator.patch("/api/v1/firms/ALFA/", {"deputy_email": address}).status_code == 400
    table = f"Member ID,Name,Type,Deputy E-mail\nALFA,Alfa,clearing member,{address}\n"
    body = {"file": SimpleUploadedFile("members.csv", table.encode())}
    answer = operator.post("/api/v1/uploads/members/", body, format="multipart")
    assert "No mail can be sent" in answer.json()["message"]
