import io
import json
import zipfile
from pathlib import Path
from random import Random

import pytest
from django.db import transaction
from django.test import Client

from auctions.models import Auction, State
from auctions.receipts import Signer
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


def test_the_published_key_alone_tells_a_pack_from_a_consistent_forgery(pack, tmp_path):
    published = Client().get("/api/v1/receipt-keys/").content
    keys = {key["id"]: key["public_key"] for key in json.loads(published)["results"]}
    (tmp_path / "keys.json").write_bytes(published)
    (tmp_path / "pack.zip").write_bytes(pack)
    assert closeout("verify", "pack.zip", "--keys", "keys.json", cwd=tmp_path).returncode == 0

    documents = contents(pack)
    about = documents.pop("manifest.json")
    documents["ledger.json"].pop()
    unsigned = {key: value for key, value in about.items() if not key.startswith("sign")}
    forgeries = {
        "None of these keys": packs.write(documents, about=about),
        "has signed this": packs.write(
            documents, about=about, signer=Signer("another secret", "salt")
        ),
        "is not signed": packs.write(documents, about=unsigned),
    }
    for fault, forgery in forgeries.items():
        assert packs.faults(forgery) == []
        assert fault in " ".join(packs.faults(forgery, public_keys=keys))
    (tmp_path / "pack.zip").write_bytes(forgery)
    assert closeout("verify", "pack.zip", "--keys", "keys.json", cwd=tmp_path).returncode == 1


def test_a_pack_holds_the_funds_whole_chain(pack):
    rows = [row for row in contents(pack)["audit.json"] if row["chain"] == "fund"]
    assert len(rows) == AuditRow.objects.filter(chain="fund").count() > 0


def test_a_pack_of_the_first_release_still_verifies():
    assert packs.faults(Path(__file__).with_name("released-pack.zip").read_bytes()) == []
