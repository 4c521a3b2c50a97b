from importlib import import_module

from django.apps import apps
from django.db import connection

from defaultfund.models import Penalty
from defaultfund.queries.stored import pending_corrections
from tests.rulebook import builders
from tests.support import fund
from tests.support.tampering import tamper

migration = import_module("defaultfund.migrations.0004_link_earlier_corrections")


def test_a_case_that_passed_over_a_corrected_payment_is_marked_and_then_put_right(db):
    case = fund.opened(fund.sample(120))
    sale = builders.auction(builders.bid("ALFA", 0), units=3, duties={"ALFA": 1, "BRAVO": 2})
    fund.done(f"auctions/{fund.auction_in(case, sale).id}/penalties/", amounts={"BRAVO": "5"})
    fund.done(f"fund/penalties/{Penalty.objects.get().id}/payment/")
    fund.realise(case)
    fund.done("fund/contributions/ALFA/corrections/", amount="75000000", reason="Never came")
    payment = Penalty.objects.get().payment_id
    tamper(
        "UPDATE defaultfund_transaction SET corrects_id = NULL, correction_id = NULL;"
        "UPDATE defaultfund_penalty SET payment_id = NULL;"
        "DELETE FROM defaultfund_outdatedrealisation; DELETE FROM defaultfund_correction;"
        "DELETE FROM records_auditrow WHERE chain = 'fund' AND action = 'correction.made'"
    )
    assert pending_corrections(case) == []

    with connection.schema_editor() as editor:
        migration.fill_in(apps, editor)

    assert Penalty.objects.get().payment_id == payment
    assert [each.title for each in pending_corrections(case)] == ["Correct a payment of ALFA"]
    fund.realise(case)
    assert fund.get(f"cases/{case.id}/statements/ALFA/")["charged"] == "35000000.00"
    assert [each for each in fund.faults() if not each.startswith("Audit chain fund")] == []
