"""Cases and auctions made through their operations, and bids through the API."""

from datetime import datetime, timedelta
from decimal import Decimal
from unittest.mock import patch
from uuid import uuid4

from django.db.models import F
from django.utils import timezone

from auctions.models import Auction, Case
from auctions.operations import deadlines, drafting, hedging, portfolios
from auctions.operations.acceptance import Accept
from auctions.operations.cases import open_case
from auctions.operations.publishing import Publish
from auctions.terms import Invitee
from core.render.formatting import today
from participants.operations.appointments import load_appointment
from rulebook.case import Capacity
from tests.support import make

TABLE = b"Trade,Product,Quantity\nT1,Swap,100\nT2,Future,-40\n"
DUTIES = {"ALFA": 1, "BRAVO": 1, "CHARLIE": 1}


def case():
    """The open default, which is made if there is none."""
    return Case.objects.filter(is_drill=False).first() or open_case(
        defaulter=make.firm("OMEGA"),
        defaulted_on=today(),
        figures={make.group().id: (Decimal(100_000_000), Decimal(0))},
        by=make.staff(),
    )


def invitee(firm_id, capacity, appointer=None):
    """An invitee, with the firm and the appointment that it needs."""
    is_member = capacity in ("member", "selected", "clearing_agent")
    firm = make.firm(firm_id) if is_member else make.firm(firm_id, groups=(), kind=capacity)
    if appointer:
        agent = (
            {"kind": "isa_direct", "clearing_agent": firm} if capacity == "clearing_agent" else {}
        )
        appointing = make.firm(appointer, **agent)
        load_appointment(capacity=capacity, appointer=appointing, appointee=firm, by=make.staff())
    return Invitee(firm_id, Capacity(capacity), appointer)


def drafted(*, kind="dm", duties=DUTIES, invited=(), table=TABLE, group="RATES", of=None, **terms):
    for firm_id in duties or ():
        firm = make.firm(firm_id)
        if kind == "hedging":
            hedging.load_agreement(firm=firm, group=make.group(group), by=make.staff())
    amounts = {name: Decimal(terms[name]) for name in terms.keys() & {"margin", "max_spread", "fx"}}
    auction = drafting.draft(
        case=of or case(),
        group_id=group,
        kind=kind,
        terms={"expires_at": timezone.now() + timedelta(hours=1), **terms, **amounts},
        duties=duties,
        invited=invited,
        by=make.staff(),
    )
    if table:
        column = "Quantity" if auction.format.is_two_way else ""
        source = portfolios.Source(portfolios.File("book.csv", table), quantity_column=column)
        portfolios.upload(auction=auction, source=source, by=make.staff())
    return fresh(auction)


def published(**options):
    auction = drafted(**options)
    make.approved(Publish(auction_id=auction.id))
    return fresh(auction)


def fresh(auction):
    return Auction.objects.get(id=auction.id)


def frame(price=None, **fields):
    priced = {} if price is None else {"price": str(price)}
    return {"type": "bid", "key": str(uuid4()), "affirm": True, **priced, **fields}


def url(auction, rest=""):
    return f"/api/v1/auctions/{auction.id}/{rest}"


def send(auction, firm_id, body):
    return make.api(make.person(firm_id)).post(url(auction, "bids/"), body)


def bid(auction, firm_id, price=None, /, **fields):
    """The receipt of a bid that must be taken."""
    answer = send(auction, firm_id, frame(price, **fields))
    assert answer.status_code == 201, answer.json()
    return answer.json()


def closed(auction):
    """Let bidding end now. It moves the stored times, so `verify` would notice."""
    past = timezone.now() - timedelta(seconds=2)
    earlier = F("commences_at") - timedelta(days=1)
    Auction.objects.filter(id=auction.id).update(expires_at=past, commences_at=earlier)
    deadlines.keep_deadlines()
    return fresh(auction)


def accepted(auction):
    make.approved(Accept(auction_id=closed(auction).id))
    return fresh(auction)


def approve(response):
    """Have the second operator approve what the first has just proposed through the API."""
    assert response.status_code == 202, response.json()
    approval = response.json()["approval"]
    answer = make.api(make.staff("otto")).post(f"/api/v1/approvals/{approval}/approve/")
    assert answer.status_code == 200, answer.json()


def later(**span):
    return (timezone.now() + timedelta(**span)).isoformat()


def staff_post(auction, route, body=None, **options):
    return make.api(make.staff()).post(url(auction, f"{route}/"), body, **options)


def firm_post(auction, firm_id, route, body=None):
    return make.api(make.person(firm_id)).post(url(auction, f"{route}/"), body)


def rows(auction, person, route):
    return make.api(person).get(url(auction, f"{route}/")).json()["results"]


def briefing(response):
    """What the approver is told beside a proposal that has just been made."""
    assert response.status_code == 202, response.json()
    route = f"/api/v1/approvals/{response.json()['approval']}/"
    return make.api(make.staff("otto")).get(route).json()["briefing"]


def classes(auction):
    return make.api(make.staff()).get(url(auction, "ranking/")).json()["classes"]


def time_passes(span):
    """Set Django's clock ahead, for models' defaults too. It keeps running."""
    clock = timezone.datetime

    class Ahead(datetime):
        @classmethod
        def now(cls, tz=None):
            return clock.now(tz) + span

    return patch("django.utils.timezone.datetime", Ahead)
