import pytest
from django.db import DatabaseError

from core.refusals import Refused
from defaultfund.operations.ssitg import MoveSsitg
from defaultfund.queries.case_file import case_file
from rulebook.editions import Step
from tests.rulebook import builders
from tests.support import fund, make
from tests.support.tampering import tamper
from tests.support.unsold import MARGINS, POSITIONS, UNIT, auction
from unsold import verification
from unsold.models import Addressee, Measure, Share, Sheet, Working


def faults():
    return [fault for check in verification.CHECKS.values() for fault in check() if fault]


def test_an_approved_measure_cannot_be_changed_through_the_api_or_in_the_database(desk, case):
    measure = desk.tear_up(auction(case))
    for reply in (
        desk.api.patch(measure, {"reason": "Another"}, format="json"),
        desk.api.delete(measure),
        desk.api.post(f"{measure}propose/"),
        desk.upload(measure, "unit", UNIT),
    ):
        assert "can no longer change" in reply.data["message"]
    for model, change in [
        (Measure, {"reason": "x"}),
        (Share, {"contracts": 1}),
        (Sheet, {"rows": []}),
        (Working, {"basis": {}}),
        (Addressee, {"name": "x"}),
    ]:
        with pytest.raises(DatabaseError, match="pgtrigger"):
            model.objects.update(**change)


def test_an_approved_measure_reaches_the_case_file_and_lets_the_ssitg_be_moved(desk):
    paid_in = [builders.contribution(name, RATES=100) for name in ("ALFA", "BETA", "GAMMA")]
    case = fund.opened(builders.case([builders.group("RATES", 50)], paid_in))
    move = MoveSsitg(case_id=case.id, after=Step.DEDICATED_REMAINDER, indicator="Unmatched book")
    approval = desk.propose(desk.draft(auction(case), "tear_up", unit=UNIT, positions=POSITIONS))
    with pytest.raises(Refused, match="only while a tool"):
        make.approved(move)
    assert desk.second.post(approval).status_code == 200
    make.approved(move)
    file = case_file(case)
    assert (file.groups[0].loss, file.ssitg_after) == (50 + 40 * 100, Step.DEDICATED_REMAINDER)


def test_a_sound_record_of_all_five_tools_verifies(desk, case):
    first = auction(case, won=["-100"])
    desk.tear_up(first, units=1, unit=UNIT.replace(",10,", ",3,"))
    desk.take(first, "hedging_swaps", hedges="5Y,8,ü,EUR swaps,USD,0.91,7,,", margins=MARGINS)
    desk.take(desk.failed_further_auction(first), "additional_swaps", unit=UNIT, margins=MARGINS)
    desk.take(case, "group_settlement", claims="ALFA,A,,,,5\nBETA,A,,,,0\nGAMMA,A,,,,-1")
    assert list(verification.check_measures()) == [None] * 5
    assert faults() == []


@pytest.mark.parametrize(
    ("statement", "fault"),
    [
        ("UPDATE unsold_share SET account = 'X' WHERE firm_id = 'BETA'", "not what the rules give"),
        ("DELETE FROM unsold_share WHERE firm_id = 'BETA'", "not what the rules give"),
        ("UPDATE unsold_working SET basis = jsonb_set(basis, '{rates,EUR}', '\"2\"')", "approved"),
        ("DELETE FROM unsold_working", "working is missing"),
        ("DELETE FROM unsold_addressee WHERE firm_id = 'BETA'", "addressees"),
        ("UPDATE unsold_measure SET effective_at = now()", "terms differ"),
        ("UPDATE unsold_measure SET state = 'discarded'", "the records do not"),
        ("UPDATE auctions_independenttrade SET proceeds = 0", "the case's loss"),
        ("DELETE FROM participants_notice WHERE firm_id = 'BETA'", "has no notice"),
        ("UPDATE unsold_sheet SET rows = '[]' WHERE layout = 'unit'", "a file differs"),
        ("DELETE FROM unsold_sheet WHERE layout = 'unit'", "a file is missing"),
    ],
)
def test_verify_finds_what_an_administrator_changed(desk, case, statement, fault):
    desk.tear_up(auction(case))
    tamper(statement)
    (found,) = faults()
    assert fault in found


@pytest.mark.parametrize(
    ("effect", "status"),
    [("Approving gives each firm below its notice, and cannot be undone.", 200), ("Other.", 409)],
)
def test_a_measure_that_the_first_release_proposed_can_still_be_approved(
    desk, case, effect, status
):
    approval = desk.propose(desk.draft(auction(case), "tear_up", unit=UNIT, positions=POSITIONS))
    reword = "UPDATE records_approval SET shown = shown || jsonb_build_object('effect', %s)"
    tamper(reword, [effect])
    assert desk.second.post(approval).status_code == status
