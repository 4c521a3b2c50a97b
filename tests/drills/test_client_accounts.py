import pytest

from participants.models import Firm
from porting.models import CaseAccount, ClientAccount
from records.models import Mail
from tests.support import drills, fund, make, porting

pytestmark = pytest.mark.usefixtures("db")


def played(**changes):
    case = porting.opened(drills.started(client_accounts=8, **changes))
    with drills.later(minutes=3):
        for _ in range(4):
            drills.sweep()
    return case


def test_simulated_clients_and_replacements_play_and_the_report_gives_the_share_ported():
    drills.house()
    case = played(members=[])
    assert [each.stage for each in CaseAccount.objects.order_by("code")] == [
        *("confirming", "confirming", "confirming", "disagreed"),
        *("electing", "closing_out", "confirming", "confirming"),
    ]
    assert porting.account("CLIENT-003").requests.filter(state="declined").count() == 1
    fund.done(f"cases/{case.id}/porting/confirm/")
    drills.ended(case)
    report = fund.get(f"drills/{case.id}/report/")["porting"]
    assert (report["share_of_accounts"], report["lost"]["accounts"]) == (0.625, 3)
    text = fund.words(make.staff(), f"/drills/{case.id}/report/")
    assert "Ported in time: 5 of 8 accounts (62%)" in text
    assert len(fund.get(f"cases/{case.id}/outcome/")["returned"]) == 3


def test_a_real_member_practises_accepting_and_nothing_real_changes():
    drills.house()
    porting.deputy("ALFA")
    case = played()
    asked = CaseAccount.objects.filter(request__replacement="ALFA").values_list("code", flat=True)
    assert sorted(asked) == ["CLIENT-002", "CLIENT-008"]
    assert "DRILL: Accept or decline 2 accounts" in fund.words(make.person("ALFA"), "/")
    porting.accepted("ALFA", *asked)
    fund.done(f"cases/{case.id}/porting/confirm/")
    drills.ended(case)
    assert not ClientAccount.objects.exists()
    assert set(Firm.objects.values_list("id", flat=True)) == {"ALFA", "BRAVO", "CHARLIE"}
    assert not Mail.objects.filter(to__endswith=".invalid").exists()
    assert all(mail.subject.startswith("DRILL") for mail in Mail.objects.all())
    assert fund.get("payment-instructions/")["results"] == []
