"""Auctions that left positions unsold, and an operator who takes measures through the API."""

import uuid
from datetime import timedelta
from decimal import Decimal

from django.core.files.uploadedfile import SimpleUploadedFile
from django.utils import timezone

from auctions.models import Auction, Award, Bid, Case, CaseGroup, Invitation, ReceiptKey
from core.render.formatting import today
from tests.support import make

HEADERS = {
    "unit": "Product,Contracts per Unit,Terms,Product Type,Part of Auction Price,"
    "Settlement Price,Market Price,Model Price",
    "hedges": "Product,Contracts,Terms,Product Type,Currency,Exchange Rate,"
    "Settlement Price,Market Price,Model Price",
    "positions": "Member ID,Account,Product,Contracts",
    "margins": "Member ID,Account,Product Type,Average Margin,Supplementary Margin",
    "claims": "Member ID,Netting Set,Trade ID,Currency,Exchange Rate,Amount",
}
UNIT = "10Y,10,Long receives 2.5%,EUR swaps,,-100.00,,"
POSITIONS = "ALFA,OWN,10Y,-60\nALFA,CLIENT,10Y,-30\nBETA,OWN,10Y,-30\nGAMMA,OWN,10Y,80"
MARGINS = "ALFA,OWN,EUR swaps,900,600\nBETA,OWN,EUR swaps,100,\nGAMMA,OWN,EUR swaps,400,"


def case(defaulter="DELTA", **fields):
    for firm_id in ("ALFA", "BETA", "GAMMA"):
        make.firm(firm_id)
    on = None if fields.get("is_drill") else today()
    made = Case.objects.create(
        defaulter=make.firm(defaulter, defaulted_on=on),
        defaulted_on=today(),
        edition="2026-02-02",
        **fields,
    )
    CaseGroup.objects.create(case=made, group=make.group(), loss=1_000_000, collateral=0)
    return made


def auction(case, units=4, won=(), invited=("ALFA", "BETA"), state="accepted", **fields):
    """`won` holds the price of each unit that was sold."""
    now = timezone.now()
    times = ("commences_at", "expires_at", "accepts_at", "announces_at", "settles_at")
    made = Auction.objects.create(
        case=case,
        group=make.group(),
        units=units,
        state=state,
        closed_at=now if state in ("closed", "accepted", "settled") else None,
        **{"kind": "dm", "name": "EUR swaps"} | dict.fromkeys(times, now) | fields,
    )
    for firm_id in invited:
        Invitation.objects.create(
            auction=made, firm_id=firm_id, capacity="mandatory", minimum_units=1
        )
    for price in map(Decimal, won):
        bid = Bid.objects.create(
            auction=made,
            key=uuid.uuid4(),
            firm_id="ALFA",
            capacity="mandatory",
            units=1,
            price=price,
            version=1,
            received_at=now,
            person=make.person(),
            signed_with=ReceiptKey.objects.get_or_create(id="sample")[0],
        )
        Award.objects.create(bid=bid, firm_id="ALFA", units=1, price=price)
    return made


def accept(auction):
    Auction.objects.filter(id=auction.id).update(state="accepted", closed_at=timezone.now())


def soon(hours=1):
    return (timezone.now() + timedelta(hours=hours)).isoformat()


def csv(layout, rows):
    return f"{HEADERS[layout]}\n{rows}\n".encode()


class Desk:
    """Two operators. A measure is known by its address in the API."""

    def __init__(self):
        self.api, self.second = make.api(make.staff("olga")), make.api(make.staff("otto"))

    def start(self, subject, tool, **body):
        is_case = isinstance(subject, Case)
        usual = {"tool": tool, "reason": "It has the least impact."}
        usual |= {"group": "RATES", "deficiency": "5000"} if is_case else {"auction": subject.id}
        if tool in ("tear_up", "group_settlement"):
            usual["effective_at"] = soon()
        case_id = subject.id if is_case else subject.case_id
        return self.api.post(f"/api/v1/cases/{case_id}/measures/", usual | body, format="json")

    def draft(self, subject, tool, **given):
        files = {layout: given.pop(layout) for layout in HEADERS if layout in given}
        reply = self.start(subject, tool, **given)
        assert reply.status_code == 201, reply.data
        measure = f"/api/v1/measures/{reply.data['id']}/"
        for layout, rows in files.items():
            reply = self.upload(measure, layout, rows)
            assert reply.status_code == 200, reply.data
        return measure

    def upload(self, measure, layout, rows):
        file = SimpleUploadedFile("sample.csv", csv(layout, rows))
        return self.api.post(f"{measure}uploads/{layout}/", {"file": file}, format="multipart")

    def propose(self, measure):
        reply = self.api.post(f"{measure}propose/")
        assert reply.status_code == 202, reply.data
        return f"/api/v1/approvals/{reply.data['approval']}/approve/"

    def take(self, subject, tool, **given):
        measure = self.draft(subject, tool, **given)
        reply = self.second.post(self.propose(measure))
        assert reply.status_code == 200, reply.data
        return measure

    def tear_up(self, auction, **given):
        return self.take(auction, "tear_up", **{"unit": UNIT, "positions": POSITIONS} | given)

    def failed_further_auction(self, first, **fields):
        further = auction(first.case, state="open", name="EUR swaps again", **fields)
        self.take(first, "further_auction", further=further.id)
        accept(further)
        return further

    def plan(self, measure):
        return self.api.get(f"{measure}plan/").data

    def shares(self, measure, *keys):
        rows = self.api.get(f"{measure}shares/").data["results"]
        keys = keys or ("firm", "account", "contracts", "amount")
        return [tuple(row[key] for key in keys) for row in rows]
