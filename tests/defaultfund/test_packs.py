import io
import json
import zipfile
from random import Random

import pytest
from django.db import transaction

from auctions.models import Auction, State
from defaultfund import packs
from records import audit
from records.models import AuditRow
from tests.rulebook.builders import worked
from tests.support import fund, make
from tests.support.server import closeout


def exported(case):
    return make.api(make.auditor()).get(f"/api/v1/cases/{case.id}/pack/").content


def contents(pack):
    with zipfile.ZipFile(io.BytesIO(pack)) as archive:
        return {name: json.loads(archive.read(name)) for name in archive.namelist()}


@pytest.fixture
def pack(db):
    case = fund.played(worked("bid-classes"))
    fund.realise(case)
    return exported(case)


def test_a_pack_is_checked_with_no_database_and_fails_if_a_byte_is_changed(pack, tmp_path):
    file = tmp_path / "pack.zip"
    file.write_bytes(pack)
    whole = closeout("verify", file, cwd=tmp_path)
    assert whole.returncode == 0, whole.stdout + whole.stderr
    recorded = AuditRow.objects.get(action="pack.exported").data["title"]
    assert recorded.replace("Seal", "Seal:") in whole.stdout
    assert list(tmp_path.iterdir()) == [file]
    assert len(contents(pack)["notices.json"]) == 8

    for place in [*Random(1).sample(range(len(pack)), 150), *range(len(pack) - 150, len(pack))]:
        changed = pack[:place] + bytes([pack[place] ^ 0x21]) + pack[place + 1 :]
        assert packs.faults(changed), place
    file.write_bytes(changed)
    assert closeout("verify", file).returncode == 1
    assert "no ZIP archive" in " ".join(packs.faults(b"") + packs.faults(pack[:500]))


def test_sealing_a_forgery_anew_does_not_hide_it(pack):
    def faults_after(forge):
        documents = contents(pack)
        about = documents.pop("manifest.json")
        forge(documents)
        return " ".join(packs.faults(packs.write(documents, about=about)))

    assert faults_after(lambda d: None) == ""
    assert "does not replay" in faults_after(lambda d: d["outcome.json"]["entries"].pop())
    assert "match its hash" in faults_after(lambda d: d["audit.json"][1].update(actor="nobody"))
    assert "do not end where" in faults_after(lambda d: d["audit.json"].pop())
    stored = "realisations/1/case.json"
    assert "audit chain records" in faults_after(lambda d: d[stored].update(ssitg="1.00"))
    assert "is missing" in faults_after(lambda d: d.pop("terms.json"))


def test_a_pack_holds_no_sealed_price_and_is_not_for_firms(db):
    source = worked("bid-classes")
    auction = fund.auction_in(fund.opened(source), source.auctions[0], State.OPEN)
    with transaction.atomic():
        audit.record(auction, "bid.received", by=None, price="-35000000.01")
    assert "35000000.01" not in str(contents(exported(auction.case)))

    Auction.objects.update(state=State.CLOSED, closed_at=auction.expires_at)
    assert "35000000.01" in str(contents(exported(auction.case))["audit.json"])
    asked = make.api(make.person("ALFA")).get(f"/api/v1/cases/{auction.case_id}/pack/")
    assert asked.status_code == 404
