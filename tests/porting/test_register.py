import pytest

from participants.models import Firm, Invite
from porting.models import ClientAccount
from records.models import Approval
from tests.support import fund, make, porting
from tests.support.porting import ACCOUNTS, POSITIONS, account

pytestmark = pytest.mark.usefixtures("db")

UPLOAD = "client-accounts/upload/"
HEADER, PENSION, JULIETT, KILO = ACCOUNTS.splitlines()


def listed(person=None):
    return fund.rows("client-accounts/", "member", "account", "margin", person=person)


def test_one_operator_keeps_the_register_and_no_client_becomes_a_firm():
    porting.members()
    assert not porting.upload(UPLOAD, ACCOUNTS)
    assert listed() == [("DEF", "A1", "40000000.00"), ("DEF", "OMNI", "9000000.00")]
    assert not Firm.objects.filter(kind="client").exists()


def test_only_staff_and_the_member_see_its_accounts_and_not_its_back_up():
    porting.members()
    porting.register()
    assert listed(make.person("DEF")) == listed()
    one = ClientAccount.objects.get(code="A1")
    for outsider in (make.person("ALFA"), make.person("DEF", "bidder", "RATES")):
        assert listed(outsider) == []
        assert make.pages(outsider).get(one.get_absolute_url()).status_code == 404
        assert b"A1" not in make.pages(outsider).get("/client-accounts.csv").content


def test_a_file_replaces_a_members_accounts_and_those_that_stay_keep_their_positions():
    porting.members()
    porting.register()
    porting.upload(UPLOAD, f"{HEADER}\n{PENSION.replace('DEF,A1', 'BRAVO,B1')}")
    porting.upload(UPLOAD, f"{HEADER}\n{PENSION.replace('40000000', '41000000')}")
    assert listed() == [("BRAVO", "B1", "40000000.00"), ("DEF", "A1", "41000000.00")]
    assert len(ClientAccount.objects.get(code="A1").positions) == 2


def test_the_download_uploads_again_without_a_change():
    porting.members()
    porting.register(accounts=f"{ACCOUNTS}DEF,OMNI,omnibus,,,,,,,500.00\n")
    exported = make.pages(make.staff()).get("/client-accounts.csv").content.decode()
    assert porting.send(UPLOAD, exported, dry_run=True).json()["changes"] == []


@pytest.mark.parametrize(
    ("row", "fault"),
    [
        ("NOBODY,X,individual,,C,Name,,,,1", "NOBODY is not a Clearing Member"),
        ("DEF,X,individual,DEF,C,Name,,,,1", "cannot be its own back-up"),
        ("DEF,X,individual,,,,,,,1", "belongs to one known client"),
        ("DEF,X,omnibus,,,Name,,,,1", "Give this client an ID"),
        ("DEF,X,individual,,C,,,,,1", "needs its legal name"),
        ("DEF,A1,individual,ALFA,C,Name,,,,1", "has one client, which is in row 2"),
        ("DEF,OMNI,omnibus,ALFA,C,Name,,,,1", "Row 3 has another for the same account"),
        ("DEF,X,individual,,ALFA,Alfa Example Bank,,,,1", "which is no client"),
        ("DEF,X,individual,,KILO,Someone Else,,,,1", "also the ID of Kilo Example Partners"),
        ("BRAVO,X,individual,,C,Name,,JO@example.test,,1", "also the address of JULIETT"),
    ],
)
def test_a_faulty_row_is_named_and_nothing_is_stored(row, fault):
    porting.members()
    [found] = porting.send(UPLOAD, f"{ACCOUNTS}{row}\n").json()["details"]["file"]
    assert found.startswith("Row 5")
    assert fault in found
    assert listed() == []


def test_positions_need_a_known_account_group_and_currency():
    porting.members()
    porting.upload(UPLOAD, ACCOUNTS)
    answer = porting.send("client-accounts/positions/", f"{POSITIONS}DEF,A9,FX,Swap,ABC,1\n")
    assert [fault.partition(":")[0] for fault in answer.json()["details"]["file"]] == [
        *("Row 5, Account", "Row 5, Liquidation Group", "Row 5, Currency")
    ]


def test_after_a_default_a_change_takes_two_and_reaches_the_open_period():
    porting.opened()
    new = "DEF,A2,individual,,LIMA,Lima Example Fund,Lee,lee@example.test,,7.00"
    corrected = PENSION.replace("robin@", "robyn@")
    assert porting.upload(UPLOAD, "\n".join([HEADER, corrected, new]))
    assert fund.rows("porting/accounts/", "account") == [("A1",), ("A2",)]
    invited = Invite.objects.filter(firm__in=["PENSION", "LIMA"])
    assert {each.email for each in invited} == {"robyn@example.test", "lee@example.test"}
    assert porting.notices("LIMA") == ["opened"]
    assert porting.notices("KILO") == ["opened", "removed"]


def test_new_positions_void_the_signatures_but_a_new_telephone_number_does_not():
    porting.opened()
    porting.elected("PENSION", "A1", "ALFA")
    porting.accepted("ALFA", "A1")
    signed = account("A1").request_id
    porting.upload(UPLOAD, ACCOUNTS.replace("0101", "0199"))
    assert (account("A1").stage, account("A1").request_id) == ("confirming", signed)

    porting.upload("client-accounts/positions/", POSITIONS.replace("250", "9000"))
    assert account("A1").stage == "accepting"
    assert account("A1").request.signatures.count() == 0
    case_id = account("A1").case_id
    stale = fund.refusal(f"cases/{case_id}/porting/accept/", make.person("ALFA"), requests=[signed])
    assert "Nothing was signed" in stale


def test_a_ported_account_cannot_be_uploaded_back_to_the_defaulter():
    porting.opened()
    porting.ported("PENSION", "A1", "ALFA")
    assert "A1 has ported to Alfa" in porting.send(UPLOAD, ACCOUNTS).json()["message"]
    assert not Approval.objects.filter(state="pending").exists()
