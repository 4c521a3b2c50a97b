import io

import pytest
from django.urls import reverse
from pypdf import PdfReader

from auctions import wording
from tests.support import auctions, make

pytestmark = pytest.mark.usefixtures("db")


def fetch(auction, person):
    return make.pages(person).get(reverse("terms_file", args=[auction.id]))


def text_for(auction, person):
    pages = PdfReader(io.BytesIO(fetch(auction, person).content)).pages
    text = " ".join(" ".join(page.extract_text() for page in pages).split())
    return text.replace(str(auction.id), "")


def test_the_terms_on_paper_tell_a_firm_its_own_minimum_and_no_secret():
    auction = auctions.published(units=777, duties={"ALFA": 555, "BRAVO": 666})
    own, common = text_for(auction, make.person("ALFA")), text_for(auction, make.staff())

    assert "555" in own
    assert "555" not in common
    for text in (own, common):
        assert "Liquidation Group Rates" in text
        assert all(each in text for each in (wording.TERMS_PREAMBLE, *wording.representations([])))
        assert not any(secret in text for secret in ("777", "666", "BRAVO", "Omega"))


def test_nobody_gets_a_drafts_terms_and_no_stranger_an_auctions():
    assert fetch(auctions.drafted(), make.staff()).status_code == 404
    assert fetch(auctions.published(), make.person("DELTA")).status_code == 404


def test_an_invitee_reads_its_duty_of_secrecy_before_it_bids():
    page = make.pages(make.person("ALFA")).get(auctions.published().get_absolute_url())
    assert wording.TERMS_PREAMBLE in page.text
    assert "<dt>Liquidation Group</dt><dd>Rates</dd>" in page.text
