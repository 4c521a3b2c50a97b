from participants.models import Group
from tests.support import fund, unsold
from tests.support.fund import M


def test_the_ssitg_moves_only_once_a_tool_is_in_use_and_the_case_file_records_it(db):
    desk, case = unsold.Desk(), unsold.case()
    case.groups.update(loss=4 * M, collateral=0)
    Group.objects.exclude(id="RATES").update(margin=0)
    requirement = {"group": "RATES", "amount": "9000000", "effective_on": str(case.defaulted_on)}
    fund.done("fund/requirements/", member="ALFA", **requirement)
    fund.done("fund/contributions/ALFA/payments/", amount="9000000")
    own = {"dedicated_amount": "0", "ssitg": "3000000", "further_dedicated_left": "300000000"}
    fund.done("fund/own-resources/", **own)
    path, move = f"cases/{case.id}/ssitg/", {"after": "dedicated_remainder", "indicator": "Losses"}
    assert "is in use (FCM Default Rules 3.1.3 (2))" in fund.refusal(path, **move)

    desk.tear_up(unsold.auction(case))
    fund.realise(case)
    before = fund.balances()["ALFA"]
    assert "cannot follow" in fund.refusal(path, **move | {"after": "defaulter"})
    fund.done(path, **move)
    fund.realise(case)

    assert fund.get(f"cases/{case.id}/file/")["ssitg_after"] == "dedicated_remainder"
    assert fund.balances()["ALFA"] == before + 3 * M
    fund.done(path, after=None, indicator="No longer triggered")
    fund.realise(case)
    assert fund.balances()["ALFA"] == before
