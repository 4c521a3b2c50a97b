import csv
import io
from datetime import timedelta
from decimal import Decimal

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from python_calamine import CalamineWorkbook

from core.render.formatting import today
from participants.models import Firm, Level, Notice
from tests.support import fund, make
from tests.support.fund import M

pytestmark = pytest.mark.usefixtures("db")

HEADER = "Member ID,Liquidation Group,Requirement,Currency\n"
ALFA = "fund/contributions/ALFA"


def upload(path, text):
    file = SimpleUploadedFile("rows.csv", text.encode())
    return make.api(make.staff()).post(f"/api/v1/fund/uploads/{path}", {"file": file}, "multipart")


def required(day):
    return fund.rows(f"fund/requirements/?on={day}", "contribution", "group", "currency", "amount")


def export(name, person=None):
    return make.api(person or make.staff()).get(f"/api/v1/fund/{name}").content


def test_an_upload_replaces_a_members_requirement_from_its_day_and_leaves_the_others():
    make.firm("ALFA", groups=("RATES", "FX")), make.firm("BRAVO")
    first = f"{HEADER}ALFA,RATES,70,EUR\nALFA,FX,30,\nBRAVO,RATES,50,\n"
    assert upload("requirements/?effective_on=2026-03-01", first).status_code == 200
    upload("requirements/?effective_on=2026-04-01", f"{HEADER}ALFA,RATES,80,USD\n")

    bravo = ("BRAVO", "RATES", "", "50.00")
    assert required("2026-02-28") == []
    assert required("2026-03-31") == [
        ("ALFA", "FX", "", "30.00"),
        ("ALFA", "RATES", "EUR", "70.00"),
        bravo,
    ]
    assert required("2026-04-01") == [("ALFA", "RATES", "USD", "80.00"), bravo]
    assert Notice.objects.filter(firm="ALFA").first().body.endswith("is EUR 80.00.")
    again = upload("requirements/", export("requirements.csv").decode())
    assert again.json()["changes"] == []


def test_an_upload_with_one_unknown_member_is_refused_whole():
    make.firm("ALFA")
    answer = upload("requirements/", f"{HEADER}ALFA,RATES,70,\nZULU,RATES,1,\n")
    assert answer.status_code == 400
    assert (
        "Row 3, Member ID: There is no Member or ISA Direct member “ZULU”"
        in answer.json()["message"]
    )
    assert required(today()) == []


def test_an_agent_provides_an_isa_direct_members_contribution():
    make.firm("PENSION", kind="isa_direct", clearing_agent=make.firm("ALFA"))
    body = {"member": "PENSION", "group": "RATES", "amount": "5", "effective_on": "2026-03-01"}
    assert "three capital letters" in fund.refusal("fund/requirements/", currency="eu", **body)
    assert fund.post("fund/requirements/", make.person("ALFA"), **body).status_code == 404
    fund.done("fund/requirements/", **body)
    fund.done("fund/contributions/PENSION/payments/", amount="7")

    seen = fund.rows("fund/balances/", "contribution", "member", "excess", person=make.person())
    assert seen == [("PENSION", "ALFA", "2.00")]
    asked = fund.post("fund/contributions/PENSION/release-requests/", make.person("PENSION"))
    assert asked.status_code == 404


def test_requirements_that_a_default_has_used_cannot_be_rewritten():
    fund.realise(fund.opened(fund.sample(50)))
    body = {"member": "ALFA", "group": "RATES", "amount": "1"}
    message = fund.refusal("fund/requirements/", effective_on=str(today()), **body)
    assert "must take effect after that day" in message
    fund.done("fund/requirements/", effective_on=str(today() + timedelta(days=1)), **body)


def test_the_books_can_be_read_as_of_any_day():
    with fund.on("2026-03-02"):
        fund.opened(fund.sample(0))
    fund.done(f"{ALFA}/payments/", amount="5.25", value_on="2026-03-10", reference="Bank 1")

    assert fund.balances(query="?on=2026-03-01")["ALFA"] == 0
    assert fund.balances(query="?on=2026-03-09")["ALFA"] == 110 * M
    assert fund.balances("excess", query="?on=2026-03-10")["ALFA"] == 10 * M + Decimal("5.25")
    assert fund.get("fund/own-resources/?on=2026-03-01")["ssitg"] == "0.00"
    own = fund.rows("fund/ledger/", "contribution", "amount", "reference", person=make.person())
    assert own == [("ALFA", "5.25", ""), ("ALFA", "110000000.00", "")]
    assert sum(Decimal(amount) for (amount,) in fund.rows("fund/ledger/", "amount")) == 0

    table = list(csv.reader(io.StringIO(export("balances.csv", make.person()).decode("utf-8-sig"))))
    assert [row[:4] for row in table[1:]] == [["ALFA", "ALFA", "100000000.00", "110000005.25"]]
    book = CalamineWorkbook.from_filelike(io.BytesIO(export("balances.xlsx?on=2026-03-09")))
    sheet = book.get_sheet_by_index(0).to_python()
    assert [(row[0], row[3]) for row in sheet[1:]] == [
        ("ALFA", 110e6),
        ("BRAVO", 50e6),
        ("DEF", 10e6),
    ]


def test_a_payment_is_booked_once_and_only_when_it_has_arrived():
    fund.opened(fund.sample(0))
    fund.done(f"{ALFA}/payments/", amount="1", reference="Bank 1")
    assert "booked twice" in fund.refusal(f"{ALFA}/payments/", amount="1", reference="Bank 1")
    tomorrow = str(today() + timedelta(days=1))
    assert "once it has arrived" in fund.refusal(f"{ALFA}/payments/", amount="1", value_on=tomorrow)
    assert "above 0" in fund.refusal(f"{ALFA}/payments/", amount="0")

    assert upload("payments/", "Member ID,Amount\nALFA,2\nBRAVO,3\nALFA,4\n").status_code == 200
    assert upload("payments/", "Amount;Member ID\n3;BRAVO\n6;ALFA\n").status_code == 400
    longer = upload("payments/", "Member ID,Amount\nALFA,2\nBRAVO,3\nALFA,4\nDEF,5\n")
    assert "An earlier upload booked a payment of BRAVO" in longer.json()["message"]
    assert fund.balances("excess") == {"ALFA": 10 * M + 7, "BRAVO": 3, "DEF": 0}


def test_a_payment_booked_in_error_is_corrected_by_a_new_line():
    fund.opened(fund.sample(0))
    too_much = fund.refusal(f"{ALFA}/corrections/", amount="110000000.01", reason="Typo")
    assert "has paid in EUR 110,000,000.00" in too_much
    fund.done(f"{ALFA}/corrections/", amount="10000000", reason="Typo")
    assert fund.rows("fund/ledger/?contribution=ALFA", "movement", "amount") == [
        ("correction", "-10000000.00"),
        ("payment", "110000000.00"),
    ]


def test_own_resources_are_set_with_approval_and_reach_the_case_file():
    case = fund.opened(fund.sample(50))
    own = {"dedicated_amount": "25.00", "ssitg": "0.00", "further_dedicated_left": "200000000.00"}
    too_much = own | {"further_dedicated_left": "300000000.01"}
    assert "At most EUR 300,000,000.00" in fund.refusal("fund/own-resources/", **too_much)
    fund.done("fund/own-resources/", **own)
    assert fund.get("fund/own-resources/") == own
    file = fund.get(f"cases/{case.id}/file/")
    assert (file["dedicated_amount"], file["further_dedicated_used"]) == ("25.00", "100000000.00")


def test_an_excess_is_released_on_request_and_money_at_risk_is_not():
    fund.opened(fund.sample(0))
    alfa, requests = make.person("ALFA"), f"{ALFA}/release-requests/"
    for path, person in ((requests, alfa), (f"{ALFA}/releases/", None)):
        message = fund.refusal(path, person, amount="10000000.01")
        assert "At most EUR 10,000,000.00 can be released" in message
        assert "FCM Default Rules 3.4.1" in message
    assert fund.post(requests, make.person(level=Level.BIDDER), amount="1").status_code == 403
    assert fund.post(requests, make.person("BRAVO"), amount="1").status_code == 404
    assert "its own default" in fund.refusal("fund/contributions/DEF/releases/", amount="1")

    first = fund.post(requests, alfa, amount="9").json()["id"]
    assert "still waiting" in fund.refusal(requests, alfa, amount="1")
    fund.done(f"fund/release-requests/{first}/decline/", reason="Too little notice")
    fund.post(requests, alfa, amount="10000000")
    fund.done(f"{ALFA}/releases/", amount="10000000")

    assert fund.balances()["ALFA"] == 100 * M
    assert fund.rows("fund/release-requests/", "state", "reason", person=alfa) == [
        ("released", ""),
        ("declined", "Too little notice"),
    ]
    assert fund.rows("fund/release-requests/", "id", person=make.person("BRAVO")) == []


def test_lowering_a_requirement_frees_nothing_that_a_running_default_can_reach():
    fund.opened(fund.sample(100), days_ago=3)
    lower = {"member": "ALFA", "group": "RATES", "amount": "1", "effective_on": str(today())}
    fund.done("fund/requirements/", **lower)
    assert fund.get(f"{ALFA}/releasable/")["amount"] == "10000000.00"


def test_a_leaver_gets_all_back_30_days_after_its_last_trade():
    with fund.on("2026-03-02"):
        case = fund.opened(fund.sample(0))
        fund.done(f"cases/{case.id}/close/", liquidated_on="2026-03-02")
    Firm.objects.filter(id="ALFA").update(
        licences_ended_on="2026-04-01", trades_settled_on="2026-04-10"
    )
    with fund.on("2026-05-09"):
        message = fund.refusal(f"{ALFA}/releases/", amount="110000000")
        assert "at risk until 10 May 2026 (FCM Default Rules 3.4.2)" in message
    with fund.on("2026-05-10"):
        fund.done(f"{ALFA}/releases/", amount="110000000")
        assert fund.balances()["ALFA"] == 0


def test_a_repayment_is_called_one_on_the_page_and_in_the_file_and_under_a_new_key():
    case, bravo = fund.opened(fund.sample(190)), make.person("BRAVO")
    fund.realise(case)
    fund.done(f"cases/{case.id}/recoveries/", amount="13000000")
    assert fund.rows("fund/ledger/", "movement", "kind", "amount", "repaid", person=bravo)[:2] == [
        ("realisation", "repayment", "1000000.00", "1000000.00"),
        ("realisation", "realisation", "-50000000.00", "0.00"),
    ]
    assert fund.words(bravo, "/fund/ledger/").count("Repayment from a recovery") == 1
    assert make.pages(bravo).get("/fund/ledger.csv").text.count("Repayment from a recovery") == 1
