import csv
import io
from collections import Counter
from datetime import timedelta
from decimal import Decimal
from importlib import import_module

import pytest
from django.apps import apps
from django.core.files.uploadedfile import SimpleUploadedFile
from django.utils import timezone

from auctions.models import Award, BiddingRestriction
from core.render.formatting import today
from defaultfund.models import Transaction
from defaultfund.operations.ledger_corrections import CorrectEntry
from participants.models import Firm
from tests.rulebook.builders import worked
from tests.support import auctions, fund, make, unsold

pytestmark = pytest.mark.usefixtures("db")

LEI = "5493001KJTIIGC8Y1R12"
HEADER = "Value Date,Amount,Currency,Reference,Bank Reference"


def due(*keys, person=None, show="outstanding"):
    keys = keys or ("firm", "kind", "direction", "outstanding")
    return sorted(fund.rows(f"payment-instructions/?show={show}", *keys, person=person))


def reference(firm_id, kind):
    [found] = [
        row[2] for row in due("firm", "kind", "reference", show="all") if row[:2] == (firm_id, kind)
    ]
    return found


def send(*rows, header=HEADER):
    file = SimpleUploadedFile("bank.csv", "\n".join([header, *rows]).encode())
    return make.api(make.staff()).post(
        "/api/v1/uploads/bank-lines/", {"file": file}, format="multipart"
    )


def line(amount, text, bank_reference="", currency="EUR", on=None):
    return f"{on or today()},{amount},{currency},{text},{bank_reference}"


def booked(*rows, **options):
    answer = send(*rows, **options)
    assert answer.status_code == 200, answer.json()
    return len(answer.json()["changes"]), answer.json()["notes"]


def assessed():
    """ALFA owes 10m beyond its excess, and BRAVO 10m."""
    case = fund.opened(fund.sample(250))
    fund.done(f"cases/{case.id}/assessments/", amounts={"RATES": "30000000"})
    return case


def sold():
    auction = auctions.published(units=3, currency="USD", fx="0.9")
    auctions.bid(auction, "ALFA", "100.50")
    auctions.bid(auction, "ALFA", "20")
    auctions.bid(auction, "BRAVO", "-7")
    return auctions.accepted(auction)


def released(amount="5"):
    make.firm()
    part = {"member": "ALFA", "group": "RATES", "amount": "0", "effective_on": today()}
    fund.done("fund/requirements/", **part)
    fund.done("fund/contributions/ALFA/payments/", amount=amount)
    fund.done("fund/contributions/ALFA/releases/", amount=amount)


def test_the_file_has_one_net_line_for_each_winner_with_its_lei_and_an_iso_date():
    auction = sold()
    Firm.objects.filter(id="ALFA").update(lei=LEI)
    content = make.api(make.auditor()).get("/api/v1/payment-instructions.csv").content.decode()
    alfa, bravo = csv.DictReader(io.StringIO(content))
    assert alfa == {
        "Reference": reference("ALFA", "settlement"),
        "Direction": "in",
        "Amount": "120.50",
        "Currency": "USD",
        "Due Date": timezone.localdate(auction.settles_at).isoformat(),
        "Member ID": "ALFA",
        "Name": "Alfa Example Bank",
        "LEI": LEI,
        "Kind": "settlement",
        "Description": auction.name,
    }
    assert (bravo["Direction"], bravo["Amount"]) == ("out", "7.00")
    fund.done(f"auctions/{auction.id}/settle/")
    assert (due(), reference("ALFA", "settlement")) == ([], alfa["Reference"])


def test_a_firm_sees_only_its_own_and_a_committee_member_no_settlement():
    sold()
    adviser = make.person(username="adviser")
    BiddingRestriction.objects.create(person=adviser, source="seat", reason="A seat")
    assert due(person=make.person()) == [("ALFA", "settlement", "in", "120.50")]
    assert due(person=adviser) == due(person=make.person("CHARLIE")) == []


def test_what_was_paid_for_an_acceptance_that_is_then_annulled_is_due_back():
    auction = sold()
    alfa = reference("ALFA", "settlement")
    assert booked(line("120.50", alfa, currency="USD")) == (1, [])
    fund.done(f"auctions/{auction.id}/annul/", reason="Accepted in error.")
    assert due() == [("ALFA", "settlement", "out", "120.50")]
    booked(line("-120.50", alfa, currency="USD"))
    assert due() == []


def test_a_failed_award_is_no_longer_to_be_paid():
    auction = sold()
    award = Award.objects.get(firm="BRAVO")
    fund.done(f"auctions/{auction.id}/awards/{award.pk}/fail/", reason="It did not settle.")
    assert due() == [("ALFA", "settlement", "in", "120.50")]


def test_lines_are_booked_against_demands_once_however_often_the_file_is_sent():
    assessed()
    alfa, bravo = reference("ALFA", "demand"), reference("BRAVO", "demand")
    assert due() == [(firm, "demand", "in", "10000000.00") for firm in ("ALFA", "BRAVO")]
    rows = [
        line("10000000.00", f"/ROC/c0{alfa[2:9].lower()} {alfa[9:]} thanks", "B1"),
        line("-12.50", "Account fee", "B2"),
        line("2000000.00", bravo, "NONREF"),
        line("2000000.00", bravo, "NONREF"),
    ]
    assert booked(*rows) == (3, ["Left out, with no instruction's reference: row 3."])
    assert booked(*rows)[1][1] == "Left out, as booked before: rows 2, 4, 5."
    assert due("firm", "reference", "outstanding") == [("BRAVO", bravo, "6000000.00")]
    assert fund.balances("further")["BRAVO"] == 4_000_000
    assert fund.faults() == []


def test_a_line_that_does_not_fit_is_left_out_with_the_reason_and_the_rest_is_booked():
    assessed()
    alfa, bravo = reference("ALFA", "demand"), reference("BRAVO", "demand")
    count, notes = booked(
        line("10000000.01", alfa),
        line("5.00", alfa, currency="USD"),
        line("-5.00", alfa),
        line("5.00", alfa, on=today() + timedelta(days=1)),
        line("5.00", f"{alfa} {bravo}"),
        line("5.00", bravo, "B1"),
        line("5.00", alfa, "B1"),
        line("-5.00", bravo),
    )
    reasons = [
        *("has EUR 10,000,000.00 left to be paid in", "It is in USD", "house pays EUR 5.00"),
        *("is still to come", "names 2 instructions", "same bank reference", "Correct that entry"),
    ]
    assert count == 1
    for reason, note in zip(reasons, notes, strict=True):
        assert reason in note


def test_one_line_pays_several_instructions_in_full():
    assessed()
    both = line(
        "20000000.00", f"{reference('ALFA', 'demand')} {reference('BRAVO', 'demand')}", "B1"
    )
    assert (booked(both), due()) == ((2, []), [])
    assert booked(both)[0] == 0


def test_a_line_booked_on_a_mistaken_statement_is_due_again_once_its_entry_is_reversed():
    assessed()
    row = line("10000000.00", reference("BRAVO", "demand"), "B1")
    booked(row)
    wrong = Transaction.objects.get(reference="B1")
    make.approved(CorrectEntry(transaction_id=wrong.id, reason="It never came."))
    assert ("BRAVO", "demand", "in", "10000000.00") in due()
    assert booked(row)[0] == 1


def test_a_penalty_is_matched_only_in_full():
    case = fund.played(worked("bid-classes"))
    fund.done(f"auctions/{case.auctions.get().id}/penalties/")
    penalty = reference("FOXTROT", "penalty")
    assert "booked in full" in booked(line("5.00", penalty))[1][0]
    booked(line("2000000.00", penalty))
    assert fund.rows("fund/penalties/", "paid_on") == [(str(today()),)]


def test_repayments_and_replenishment_follow_a_default_to_its_end():
    case = fund.opened(fund.sample(100))
    fund.done(f"cases/{case.id}/assessments/", amounts={"RATES": "3000000"})
    booked(line("1000000.00", reference("BRAVO", "demand")))
    fund.realise(case)
    fund.done(f"cases/{case.id}/close/", liquidated_on=today())
    fund.done(f"cases/{case.id}/pay-back/")
    fund.done(f"cases/{case.id}/replenish/")
    bravos = [row[1:] for row in due() if row[0] == "BRAVO"]
    assert [row[:2] for row in bravos] == [("repayment", "out"), ("replenishment", "in")]
    assert bravos[0][2] == "1000000.00"
    booked(
        line("-1000000.00", reference("BRAVO", "repayment")),
        line(bravos[1][2], reference("BRAVO", "replenishment")),
    )
    assert (due(person=make.person("BRAVO")), fund.balances()["BRAVO"]) == ([], 50_000_000)


def test_money_that_was_used_and_never_came_is_a_debt_that_a_line_pays():
    case = fund.opened(fund.sample(190))
    fund.realise(case)
    fund.done("fund/contributions/BRAVO/corrections/", amount="7", reason="It never came.")
    assert due() == [("BRAVO", "debt", "in", "7.00")]
    booked(line("7.00", reference("BRAVO", "debt")))
    assert (due(), fund.balances()["BRAVO"]) == ([], 0)


def test_a_payout_that_comes_back_is_due_again_only_after_a_second_operator():
    released()
    release = reference("ALFA", "release")
    header = "Value Date,Amount,Direction,Reference"
    booked(f"{today()},5.00,DBIT,{release}", header=header)
    assert send(f"{today()},-5.00,CRDT,{release}", header=header).status_code == 400
    returned = send(f"{today()},5.00,CRDT,{release}", header=header)
    assert due() == []
    auctions.approve(returned)
    assert due() == [("ALFA", "release", "out", "5.00")]


def test_what_was_paid_out_before_the_upgrade_is_not_instructed_again():
    released("5")
    import_module("treasury.migrations.0002_cutover").mark_cutover(apps, None)
    released("6")
    assert due() == [("ALFA", "release", "out", "6.00")]


def test_a_drill_has_none():
    source = worked("bid-classes")
    case = fund.played(source, is_drill=True)
    fund.done(f"auctions/{case.auctions.get().id}/penalties/")
    assert due(show="all") == []


def test_the_cash_of_a_tear_up_is_due_from_each_firm_that_was_told():
    desk = unsold.Desk()
    measure = desk.tear_up(unsold.auction(unsold.case()))
    owed = Counter()
    for firm_id, amount in desk.shares(measure, "firm", "amount"):
        owed[firm_id] += Decimal(amount)
    listed = {
        firm: Decimal(amount)
        for firm, kind, amount in due("firm", "kind", "amount")
        if kind == "measure"
    }
    assert listed == owed != {}


def test_cash_paid_under_a_measure_that_is_reversed_is_due_back():
    desk = unsold.Desk()
    measure = desk.tear_up(unsold.auction(unsold.case()))
    assert ("BETA", "measure", "out", "1000.00") in due()
    booked(line("-1000.00", reference("BETA", "measure")))
    desk.api.post(f"{measure}reverse/", {"reason": "The wrong file."}, format="json")
    make.approve_pending()
    assert due() == [("BETA", "measure", "in", "1000.00")]
