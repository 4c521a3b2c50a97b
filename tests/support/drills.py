"""A small clearing house, and drills in it started through the API."""

import io
from datetime import timedelta
from decimal import Decimal
from unittest.mock import patch

from django.db import transaction
from django.utils import timezone
from pypdf import PdfReader

from auctions.models import Auction, Case
from auctions.operations import deadlines
from auctions.operations.hedging import load_agreement
from core.render.formatting import today
from defaultfund.models import Contribution, Movement, Requirement, RequirementSet
from defaultfund.operations.ledger import post
from defaultfund.postings import DEDICATED, from_outside, paid_in
from drills.tasks import keep_playing
from tests.support import fund, make

SINGLE = [{"group": "RATES", "format": "single"}]
EVERY_FORMAT = [{"group": "RATES", "format": f} for f in ("hedging", "single", "multi", "bonds")]
REQUIREMENTS = {"ALFA": "101010101.01", "BRAVO": "52525252.52", "CHARLIE": "37373737.37"}


def house():
    """Three Members with a person each, of which ALFA hedges."""
    for firm_id in REQUIREMENTS:
        make.person(firm_id)
    load_agreement(firm=make.firm("ALFA"), group=make.group(), by=make.staff())


def real_fund():
    paid = {DEDICATED: Decimal(20_000_000)}
    for firm_id, figure in REQUIREMENTS.items():
        own = Contribution.objects.create(id=firm_id, member_id=firm_id, name=f"{firm_id} money")
        dated = RequirementSet.objects.create(contribution=own, effective_on=today())
        Requirement.objects.create(set=dated, group_id="RATES", amount=Decimal(figure))
        paid[paid_in(firm_id)] = Decimal(figure)
    with transaction.atomic():
        post(Movement.PAYMENT, from_outside(paid), by=make.staff())


def proposed(**changes):
    body = {"name": "Spring", "auctions": SINGLE, "members": ["ALFA", "BRAVO"], "seed": 7}
    return fund.post("drills/", **body | {"simulated": 6} | changes)


def started(**changes):
    """The case of a drill whose invitations are out."""
    answer = proposed(**changes)
    assert answer.status_code == 201, answer.json()
    approval = fund.post(f"approvals/{answer.json()['approval']}/approve/", make.staff("otto"))
    assert approval.status_code == 200, approval.json()
    return Case.objects.get(id=answer.json()["id"])


def practice(firm_id="ALFA", **changes):
    """The auction of a practice."""
    body = {"group": "RATES", "format": "single", "seed": 7} | changes
    answer = fund.post("practices/", make.person(firm_id), **body)
    assert answer.status_code == 201, answer.json()
    return Auction.objects.get(id=answer.json()["auction"])


def ended(case):
    fund.done(f"drills/{case.id}/end/")
    case.refresh_from_db()
    return case


def later(**delay):
    return patch("django.utils.timezone.now", return_value=timezone.now() + timedelta(**delay))


def sweep():
    """What beat has the worker do each second."""
    deadlines.keep_deadlines()
    keep_playing()


def pdf_pages(content):
    return [" ".join(page.extract_text().split()) for page in PdfReader(io.BytesIO(content)).pages]
