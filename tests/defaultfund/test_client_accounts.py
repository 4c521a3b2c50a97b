import io
import json
import zipfile
from decimal import Decimal

import pytest

from core.render.formatting import today
from defaultfund import packs
from defaultfund.models import AuthorityNotice, ClientStatement
from defaultfund.queries.progress import progress
from participants.models import Invite
from records.models import Approval
from tests.support import drills, fund, make, porting
from tests.support.porting import FIGURES, account
from tests.support.tampering import tamper

pytestmark = pytest.mark.usefixtures("db")


def with_figures(case, text=FIGURES):
    assert porting.upload(f"cases/{case.id}/client-accounts/upload/", text)
    return case


def realised(text=FIGURES, **files):
    case = with_figures(porting.defaulted(**files), text)
    fund.realise(case)
    return case


def outcome(case):
    return fund.post(f"cases/{case.id}/what-if/").json()["before"]["outcome"]


def returned(person=None):
    return sorted(fund.rows("client-statements/", "account", "payee", "returned", person=person))


def surpluses(person=None):
    found = fund.get("payment-instructions/", person)["results"]
    return {row["firm"]: row for row in found if row["kind"] == "surplus"}


def correct(case, code, loss, collateral, share="0.25"):
    groups = {"RATES": {"loss": loss, "collateral": collateral, "share": share}}
    address = f"cases/{case.id}/client-accounts/{account(code).id}/"
    return fund.post(address, groups=groups, reason="A late price.")


def test_a_surplus_goes_back_to_its_clients_and_lowers_nobody_elses_loss():
    case = realised()
    # The Member's own loss is 50m, and its half of the 8m that the auction cost.
    assert outcome(case)["losses"] == {"RATES": "54000000.00"}
    assert returned() == [
        ("A1", "PENSION", "33000000.00"),
        ("OMNI", "JULIETT", "3333333.33"),
        ("OMNI", "KILO", "1666666.67"),
    ]
    assert Invite.objects.filter(firm="PENSION").exists()
    assert {firm: (row["direction"], row["outstanding"]) for firm, row in surpluses().items()} == {
        "PENSION": ("out", "33000000.00"),
        "JULIETT": ("out", "3333333.33"),
        "KILO": ("out", "1666666.67"),
    }
    assert list(surpluses(make.person("KILO"))) == ["KILO"]
    assert porting.faults() == []


def test_a_statement_explains_each_cent_and_shows_nothing_of_another_client():
    realised()
    kilo = make.person("KILO")
    [own] = fund.get("client-statements/", kilo)["results"]
    [line] = own["lines"]
    assert list(line.values()) == ["RATES", "3000000.00", "666666.67", "-666666.67"]
    assert (own["rounding"], own["returned"]) == ("0.01", "1666666.67")
    url = f"/client-statements/{own['id']}/"
    pdf = " ".join(drills.pdf_pages(make.pages(kilo).get(f"{url}pdf/").content))
    for text in (fund.words(kilo, url), pdf):
        assert "EUR 1,666,666.67 is returned to Kilo Example Partners" in text
        for secret in ("Juliett", "9,000,000", "5,000,000", "8,000,000", "0.25", "Pension"):
            assert secret not in text
    for outsider in ("JULIETT", "DEF", "ALFA"):
        assert make.pages(make.person(outsider)).get(url).status_code == 404


def test_the_part_of_undisclosed_or_unregistered_clients_goes_to_the_member_for_them():
    case = porting.defaulted(accounts=f"{porting.ACCOUNTS}DEF,OMNI,omnibus,,,,,,,1000000.00\n")
    text = f"{FIGURES}TYPO,RATES,0,70.00,0\n"
    trial = porting.send(f"cases/{case.id}/client-accounts/upload/", text, dry_run=True).json()
    assert "Not on the register" in trial["changes"][2]["details"][-1]
    fund.realise(with_figures(case, text))
    assert returned(make.person("DEF")) == [("OMNI", "DEF", "500000.00"), ("TYPO", "DEF", "70.00")]


def test_a_ported_account_counts_for_nothing_and_the_fund_waits_while_one_can_still_port():
    case = with_figures(porting.opened(), FIGURES.replace("5000000.00,4", "90000000.00,4"))
    assert outcome(case)["losses"] == {"RATES": "106000000.00"}
    assert "can still port" in fund.refusal(f"cases/{case.id}/realise/")
    porting.ported("PENSION", "A1", "ALFA")
    porting.end(case)
    fund.realise(case)
    assert outcome(case)["losses"] == {"RATES": "56000000.00"}
    assert outcome(case)["returned"] == {"OMNI": "5000000.00"}
    again = porting.send(f"cases/{case.id}/client-accounts/upload/", FIGURES)
    assert "Row 2: A1 has ported" in again.json()["message"]


def test_a_correction_calls_for_a_new_realisation_and_new_statements_only_where_they_differ():
    case = realised()
    before = surpluses()["PENSION"]["reference"]
    assert correct(case, "A1", "45000000.00", "40000000.00").status_code == 202
    assert "4,666,666.67 more" in str(Approval.objects.get(state="pending").shown)
    make.approve_pending()
    assert not progress(case).is_realised
    assert returned()[0] == ("A1", "PENSION", "33000000.00")
    assert porting.faults() == []

    fund.realise(case)
    assert returned()[0] == ("A1", "PENSION", "0.00")
    assert ClientStatement.objects.count() == 4
    latest = ClientStatement.objects.get(replaces__isnull=False)
    text = fund.words(make.person("PENSION"), latest.get_absolute_url())
    assert "the loss exceeds the collateral by EUR 7,000,000.00" in text
    assert "PENSION" not in surpluses()
    correct(case, "A1", "0", "40000000.00")
    make.approve_pending()
    fund.realise(case)
    assert surpluses()["PENSION"]["reference"] == before
    assert porting.faults() == []


def test_figures_that_are_taken_out_withdraw_the_statement():
    case = realised()
    fund.done(f"cases/{case.id}/client-accounts/{account('A1').id}/", groups={}, reason="Twice.")
    fund.realise(case)
    assert returned(make.person("PENSION")) == [("A1", "PENSION", "0.00")]
    assert progress(case).is_realised
    assert "figures of 1 account" in fund.refusal(f"cases/{case.id}/close/", liquidated_on=today())
    assert porting.faults() == []


@pytest.mark.parametrize(
    ("row", "fault"),
    [
        ("X,RATES,0,0,51%", "would add up to 1.01"),
        ("X,FX,0,0,0", "Row 4: The case has no group FX"),
        ("X,RATES,0,-1,0", "is negative"),
        ("X,RATES,0,0,25", "over the limit of 1"),
    ],
)
def test_faulty_figures_are_refused(row, fault):
    case = porting.defaulted()
    answer = porting.send(f"cases/{case.id}/client-accounts/upload/", f"{FIGURES}{row}\n")
    assert fault in answer.json()["message"]


def test_what_if_an_account_had_ported():
    case = with_figures(porting.defaulted(), FIGURES.replace("5000000.00,4", "90000000.00,4"))
    found = fund.post(f"cases/{case.id}/what-if/", ported=["A1"]).json()
    losses = [Decimal(found[side]["outcome"]["losses"]["RATES"]) for side in ("before", "after")]
    assert losses == [106 * fund.M, 56 * fund.M]
    assert "no client account" in fund.refusal(f"cases/{case.id}/what-if/", ported=["A9"])
    text = fund.words(make.staff(), f"/cases/{case.id}/fund/what-if/")
    assert "A1: shortfall of EUR 52,000,000.00" in text
    assert "Returned to clients 5,000,000.00" in text


def test_the_case_pack_holds_the_accounts_their_porting_and_their_statements():
    case = porting.opened()
    porting.ported("PENSION", "A1", "ALFA")
    porting.end(case)
    fund.realise(with_figures(case, "\n".join(FIGURES.splitlines()[::2])))
    pack = make.pages(make.staff()).get(f"/cases/{case.id}/fund/pack.zip").content
    assert packs.faults(pack) == []
    with zipfile.ZipFile(io.BytesIO(pack)) as archive:
        files = {name: json.loads(archive.read(name)) for name in archive.namelist()}
    assert [each["id"] for each in files["case.json"]["accounts"]] == ["OMNI"]
    assert [len(files["porting.json"][key]) for key in ("elections", "signatures")] == [1, 2]
    assert len(files["client-statements.json"]) == 2
    assert "account.ported" in {row["action"] for row in files["audit.json"]}


@pytest.mark.parametrize(
    ("statement", "fault"),
    [
        (
            "UPDATE defaultfund_clientstatement SET amount = amount + 1",
            "differ from their audit row",
        ),
        ("UPDATE defaultfund_clientstatement SET figures = '[{}]'", "differ from its outcome"),
        ("UPDATE porting_liquidationfigures SET loss = 0", "the client account A1"),
    ],
)
def test_verify_finds_a_changed_statement_or_figure(statement, fault):
    realised()
    tamper(statement)
    [found] = porting.faults()
    assert fault in found


def test_annulling_the_default_calls_porting_off_and_withdraws_the_statements():
    case = porting.opened()
    porting.end(case)
    fund.realise(with_figures(case))
    fund.done(f"cases/{case.id}/annul/", reason="Declared in error.")
    assert {amount for _, _, amount in returned()} == {"0.00"}
    assert "abandoned" in porting.notices("PENSION")
    assert fund.rows("porting/accounts/", "account") == []
    assert len(fund.rows("client-accounts/", "account")) == 2
    assert porting.faults() == []


def test_the_first_use_of_survivors_money_produces_one_notice_to_both_authorities():
    case = fund.opened(fund.sample(30))
    fund.realise(case)
    assert not AuthorityNotice.objects.exists()
    for loss in (45, 90):
        case.groups.update(loss=loss * fund.M)
        fund.realise(case)
    address = f"cases/{case.id}/authority-notice/"
    staff = make.api(make.staff())
    staff.put(f"/api/v1/{address}", {"assessment": "It shows none."}, format="json")
    text = " ".join(drills.pdf_pages(staff.get(f"/api/v1/{address}pdf/").content))
    assert "Taken from survivors EUR 15,000,000.00 Members that pay 2" in text
    assert "It shows none." in text

    for authority in fund.get(address)["unsent_to"]:
        assert "Tell the supervisor and the resolution authority" in fund.words(make.staff(), "/")
        sent = {"authority": authority, "reference": "Secure mail"}
        assert "not come" in fund.refusal(
            f"{address}dispatches/", sent_at=porting.from_now(days=1), **sent
        )
        fund.done(f"{address}dispatches/", sent_at=porting.from_now(), **sent)
    assert len(fund.get(address)["dispatches"]) == 2
    assert "Tell the supervisor" not in fund.words(make.staff(), "/")
