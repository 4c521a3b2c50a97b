import csv
import io
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

import pytest
from django.db import connection
from django.utils import timezone

from core.refusals import Refused
from core.render.formatting import today
from participants.models import Firm, Licence
from porting.models import ClientAccount, Election, PortingPeriod
from porting.operations import answering, electing, periods
from records.models import Approval, Mail
from tests.rulebook import builders
from tests.support import fund, make, porting
from tests.support.porting import account, elect, elected, notices, path
from tests.support.tampering import tamper

pytestmark = pytest.mark.usefixtures("db")


def sees(firm_id, code):
    return make.api(make.person(firm_id)).get(f"/api/v1/{path(code)}").status_code == 200


def tallies(case):
    found = fund.get(f"cases/{case.id}/porting/")
    return [tuple(found[key].values()) for key in ("ported", "pending", "lost")]


def booking_rows(case):
    text = make.api(make.staff()).get(f"/api/v1/cases/{case.id}/porting/transfers.csv").content
    keys = ("From Member", "To Member", "To Account", "Item", "Product", "Quantity")
    return [
        [row[key] for key in keys] for row in csv.DictReader(io.StringIO(text.decode("utf-8-sig")))
    ]


def test_the_period_opens_only_on_approval_and_then_invites_each_client():
    case = porting.defaulted()
    assert "wait for the Porting Period" in fund.words(make.staff(), "/")
    assert fund.post(f"cases/{case.id}/porting/").status_code == 202
    assert not Firm.objects.filter(id="PENSION").exists()
    assert "robin@example.test" in str(Approval.objects.get(state="pending").shown)

    make.approve_pending()
    assert PortingPeriod.objects.get().ends_at == periods.proposed_deadline(case)
    link = Mail.objects.get(to="robin@example.test").body.partition("/join/")[2].partition("/")[0]
    assert "Example Pension Fund" in make.Client().get(f"/join/{link}/").text
    assert notices("PENSION") == ["opened"]
    assert tallies(case) == [(0, "0.00"), (2, "49000000.00"), (0, "0.00")]
    assert "opened already" in fund.refusal(f"cases/{case.id}/porting/")


def test_an_account_ports_on_an_election_two_signatures_and_an_approved_transfer():
    case = porting.opened()
    assert not sees("ALFA", "A1")
    elected("PENSION", "A1", "ALFA")
    seen = fund.get(path("A1"), make.person("ALFA"))
    assert (seen["margin"], len(seen["positions"]), seen["turn"]) == (
        "40000000.00",
        2,
        "replacement",
    )
    assert not sees("BRAVO", "A1")
    assert not sees("DEF", "A1")

    for _ in range(2):
        assert porting.sign(make.person("ALFA"), "A1").status_code == 204
    assert account("A1").stage == "accepting"
    assert "No accepted account" in fund.refusal(f"cases/{case.id}/porting/confirm/")
    assert porting.sign(make.person("ALFA", "bidder"), "A1").status_code == 403
    porting.sign(porting.deputy("ALFA"), "A1")
    assert fund.post(f"cases/{case.id}/porting/confirm/").status_code == 202
    assert booking_rows(case) == []

    make.approve_pending()
    assert booking_rows(case) == [
        ["DEF", "ALFA", "A1", "Margin", "", "40000000.00"],
        ["DEF", "ALFA", "A1", "Position", "EUR-SWAP-10Y", "250.00"],
        ["DEF", "ALFA", "A1", "Position", "USD-SWAP-05Y", "-75.00"],
    ]
    assert ClientAccount.objects.get(code="A1").member_id == "ALFA"
    assert notices("PENSION") == ["opened", "accepted", "ported"]
    assert tallies(case)[0] == (1, "40000000.00")
    assert elect("PENSION", "A1", "BRAVO").status_code == 409
    assert porting.faults() == []


def test_an_omnibus_account_ports_only_if_all_its_clients_name_the_same_member():
    porting.opened()
    elected("JULIETT", "OMNI", "ALFA")
    assert (account("OMNI").stage, sees("ALFA", "OMNI")) == ("electing", False)
    elected("KILO", "OMNI", "BRAVO")
    assert account("OMNI").stage == "disagreed"
    assert not sees("ALFA", "OMNI")
    assert not sees("BRAVO", "OMNI")
    elected("KILO", "OMNI", "ALFA")
    porting.accepted("ALFA", "OMNI")

    elected("JULIETT", "OMNI", None)
    assert (account("OMNI").stage, sees("ALFA", "OMNI")) == ("disagreed", False)
    assert notices("ALFA")[-1] == "withdrawn"


def test_a_client_of_an_omnibus_account_learns_nothing_of_the_others():
    porting.opened()
    elected("KILO", "OMNI", "BRAVO")
    juliett, url = make.person("JULIETT"), account("OMNI").get_absolute_url()
    shown = [
        *(str(fund.get(each, juliett)) for each in (path("OMNI"), "porting/accounts/", "notices/")),
        *(fund.words(juliett, each) for each in (url, "/porting/", "/")),
    ]
    text = " ".join(shown).replace(",", "")
    assert "6000000.00" in text
    for secret in ("Kilo", "KILO", "Bravo", "BRAVO", "9000000", "3000000", "SWAP", "Pension"):
        assert secret not in text
    assert make.pages(juliett).get(f"{url}positions.csv").status_code == 404


def test_after_a_refusal_the_client_names_another_and_the_first_loses_sight():
    porting.opened()
    elected("PENSION", "A1", "ALFA")
    declined = fund.post(f"{path('A1')}decline/", make.person("ALFA"), reason="Over our limits.")
    assert declined.status_code == 204
    assert not sees("ALFA", "A1")
    assert notices("PENSION")[-1] == "declined"
    assert "limits" not in fund.words(make.person("PENSION"), account("A1").get_absolute_url())
    porting.ported("PENSION", "A1", "BRAVO")
    assert account("A1").replacement.id == "BRAVO"


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda: Licence.objects.filter(firm="ALFA").delete(), "has no licence for RATES"),
        (lambda: Firm.objects.filter(id="ALFA").update(currencies=["EUR"]), "does not clear USD"),
        (lambda: Firm.objects.filter(id="ALFA").update(defaulted_on=today()), "cannot take on"),
    ],
)
def test_licences_currencies_and_standing_are_checked_at_every_step(change, cause):
    case = porting.opened()
    elected("PENSION", "A1", "ALFA")
    porting.accepted("ALFA", "A1")
    fund.post(f"cases/{case.id}/porting/confirm/")
    change()
    with pytest.raises(Refused, match=cause):
        make.approve_pending()
    assert fund.rows(f"{path('A1')}replacements/", "id") == [("BRAVO",)]
    elected("PENSION", "A1", None)
    assert cause in elect("PENSION", "A1", "ALFA").json()["message"]


def test_a_member_that_has_lost_a_licence_cannot_sign():
    porting.opened()
    elected("PENSION", "A1", "ALFA")
    Licence.objects.filter(firm="ALFA").delete()
    assert "no licence" in porting.sign(make.person("ALFA"), "A1").json()["message"]


def test_staff_enter_a_paper_election_also_for_undisclosed_clients():
    undisclosed = f"{porting.ACCOUNTS}DEF,OMNI,omnibus,,,,,,,500.00\n"
    case = porting.opened(porting.defaulted(accounts=undisclosed))
    paper = {"replacement": "ALFA", "received_at": porting.from_now(), "reference": "Fax 17"}
    elected("JULIETT", "OMNI", "ALFA")
    late = fund.refusal(f"{path('OMNI')}paper-election/", client="JULIETT", **paper)
    assert "A later election is in force" in late
    fund.done(f"{path('OMNI')}paper-election/", client="KILO", **paper)
    assert notices("KILO") == ["opened", "entered"]
    assert account("OMNI").stage == "electing"
    calls = fund.rows(f"cases/{case.id}/porting/calls/", "firm", "phone", "margin")
    assert calls == [("PENSION", "+1 555 0101", "40000000.00"), ("DEF", "", "9000500.00")]

    assert fund.post(f"{path('OMNI')}paper-election/", client=None, **paper).status_code == 202
    assert account("OMNI").stage == "electing"
    make.approve_pending()
    assert account("OMNI").stage == "accepting"


def test_the_deadline_holds_with_no_worker_and_is_judged_by_the_time_of_arrival():
    case = porting.opened()
    ends_at, by = case.porting.ends_at, make.person("JULIETT")
    elected("PENSION", "A1", "ALFA")
    porting.accepted("ALFA", "A1")
    fund.post(f"cases/{case.id}/porting/confirm/")
    with porting.later(hours=4, seconds=2):
        choice = {"account_id": account("OMNI").id, "replacement_id": "ALFA", "by": by}
        with pytest.raises(Refused, match="The Porting Period ended"):
            electing.elect(received_at=ends_at, **choice)
        electing.elect(received_at=ends_at - timedelta(microseconds=1), **choice)
        with pytest.raises(Refused, match="The Porting Period ended"):
            make.approve_pending()
    assert tallies(case) == [(0, "0.00"), (0, "0.00"), (2, "49000000.00")]
    assert not sees("ALFA", "A1")
    assert [notices(firm)[-1] for firm in ("PENSION", "KILO", "ALFA")] == ["ended"] * 3


def test_only_those_whose_turn_it_is_are_reminded_and_only_once():
    porting.opened()
    elected("PENSION", "A1", "ALFA")
    elected("JULIETT", "OMNI", "ALFA")
    periods.keep_deadlines()
    with porting.later(hours=3, minutes=1):
        periods.keep_deadlines()
        periods.keep_deadlines()
    firms = ("PENSION", "JULIETT", "KILO", "ALFA")
    assert [notices(firm).count("reminder") for firm in firms] == [0, 0, 1, 1]


def test_an_extension_reopens_an_ended_period_with_each_account_where_it_stood():
    case = porting.opened()
    elected("PENSION", "A1", "ALFA")
    porting.accepted("ALFA", "A1")
    extend = f"cases/{case.id}/porting/extend/"
    assert "after the present" in fund.refusal(
        extend, ends_at=porting.from_now(hours=1), reason="x"
    )
    porting.end(case)
    assert "Extend it first" in fund.refusal(f"cases/{case.id}/porting/confirm/")
    fund.done(extend, ends_at=porting.from_now(hours=1), reason="One minute late.")
    fund.done(f"cases/{case.id}/porting/confirm/")
    assert account("A1").is_ported
    assert notices("KILO") == ["opened", "ended", "extended"]


def test_a_transfer_in_error_is_reversed_by_opposite_entries():
    porting.members()
    own = porting.ACCOUNTS.splitlines()[0] + "\nALFA,A1,individual,,LIMA,Lima Example,,,,1.00"
    porting.upload("client-accounts/upload/", own)
    case = porting.opened()
    porting.ported("PENSION", "A1", "ALFA")
    assert booking_rows(case)[0] == ["DEF", "ALFA", "DEF-A1", "Margin", "", "40000000.00"]

    fund.done(f"{path('A1')}reverse/", reason="The wrong account.")
    assert booking_rows(case)[3] == ["ALFA", "DEF", "A1", "Margin", "", "40000000.00"]
    registered = fund.rows("client-accounts/", "member", "account")
    assert registered == [("ALFA", "A1"), ("DEF", "A1"), ("DEF", "OMNI")]
    assert not sees("ALFA", "A1")
    porting.ported("PENSION", "A1", "BRAVO")
    assert porting.faults() == []


def test_a_defaulted_agents_isa_direct_member_names_a_new_agent():
    plain = porting.source()
    direct = builders.contribution("FOX", member="DEF", isa_direct=True, RATES=fund.M)
    ruled = builders.replace(plain, contributions=(*plain.contributions, direct))
    porting.members(ruled)
    Licence.objects.create(firm_id="FOX", group=make.group("FX"))
    Licence.objects.create(firm_id="BRAVO", group_id="FX")
    Firm.objects.filter(id="FOX").update(indemnified=True)
    case = porting.opened(fund.played(ruled))
    assert "no licence for FX" in elect("FOX", "FOX", "ALFA").json()["message"]
    porting.ported("FOX", "FOX", "BRAVO")
    fox = Firm.objects.get(id="FOX")
    assert (fox.clearing_agent_id, fox.indemnified) == ("BRAVO", False)
    assert booking_rows(case) == [["DEF", "BRAVO", "FOX", "Clearing Agent", "", ""]]
    assert "FOX has a new Clearing Agent. Transfer its contribution." in fund.words(
        make.staff(), "/"
    )
    fund.done(f"{path('FOX')}reverse/", reason="In error.")
    assert Firm.objects.get(id="FOX").clearing_agent_id == "DEF"


def test_two_signatures_at_the_same_moment_accept_the_account_once():
    case = porting.opened()
    elected("PENSION", "A1", "ALFA")
    request_ids = [account("A1").request_id]

    def sign(person):
        answering.sign(
            case_id=case.id, request_ids=request_ids, received_at=timezone.now(), by=person
        )
        connection.close()

    with ThreadPoolExecutor(2) as pool:
        list(pool.map(sign, [make.person("ALFA"), porting.deputy("ALFA")]))
    assert account("A1").stage == "confirming"
    assert notices("PENSION") == ["opened", "accepted"]


def test_staffs_first_page_shows_what_has_ported_and_whom_to_call():
    porting.opened()
    porting.ported("PENSION", "A1", "ALFA")
    elected("JULIETT", "OMNI", "ALFA")
    text = fund.words(make.staff(), "/")
    assert "Kilo Example Partners Kai+1 555 0103 Has not signed in yet" in text
    assert "Juliett" not in text
    assert "Whom to call" not in fund.words(make.person("ALFA"), "/")


@pytest.mark.parametrize(
    ("statement", "fault"),
    [
        ("UPDATE porting_election SET replacement_id = 'BRAVO'", "differs from its audit row"),
        ("UPDATE porting_transfer SET new_code = 'X'", "differs from its audit row"),
        ("DELETE FROM porting_signature", "lacks a signature"),
        ("UPDATE porting_caseaccount SET stage = 'electing'", "disagrees with its transfers"),
    ],
)
def test_verify_finds_a_changed_record(statement, fault):
    porting.opened()
    porting.ported("PENSION", "A1", "ALFA")
    assert Election.objects.count() == 1
    tamper(statement)
    assert fault in porting.faults()[0]
