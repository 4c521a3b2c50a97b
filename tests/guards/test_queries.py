"""Every page and API list makes as many queries for 1,000 rows as for 10."""

import copy
import re
from collections import Counter
from datetime import date, timedelta
from uuid import uuid4

import pytest
from django.core.cache import caches
from django.db import connection
from django.db.transaction import atomic

from auctions import models as auctions
from auctions.queries import versions
from committees import models as committees
from defaultfund import models as fund
from defaultfund.queries import previews
from drills.models import Drill
from participants import models as participants
from porting import models as porting
from records import models as records
from tests.guards.routes import ROUTES
from tests.guards.world import ALFA
from tests.support.tampering import tamper
from unsold import models as unsold

NO_LISTS = re.compile(r"pdf/?$|xlsx|zip|/pack/|^/accounts/|^/api/$|schema")


class Copier:
    """Copies rows, once for each of these numbers. A function in `changes` gets the number."""

    def __init__(self, numbers):
        self.numbers = numbers

    def __call__(self, row, **changes):
        made = {number: copy.copy(row) for number in self.numbers}
        for number, each in made.items():
            if row._meta.pk.name == "id":
                each.id = uuid4()
            for name, value in changes.items():
                setattr(each, name, value(number) if callable(value) else value)
        type(row).objects.bulk_create(made.values())
        return lambda number: made[number].pk


def add_firms(things, more):
    """Firms that have each had a part in everything."""
    own = {"firm": ALFA}
    firm = more(participants.Firm.objects.get(id=ALFA), id="F{}".format)
    address = "p{}@example.test".format
    person = more(
        one(participants.Person, username="bidder"), firm_id=firm, username=address, email=address
    )
    more(one(participants.Role, person__username="bidder"), person_id=person)
    for model in (participants.Licence, participants.Activity, auctions.HedgingAgreement):
        more(one(model, group="RATES", **own), firm_id=firm)
    for name in ("draft", "open", "closed", "accepted", "hedged"):
        more(one(auctions.Invitation, auction=things[name], **own), firm_id=firm)
    for name in ("open", "closed"):
        more(one(auctions.Bid, auction=things[name], **own), firm_id=firm, person_id=person)
    bid = more(one(auctions.Bid, auction=things["accepted"], **own), firm_id=firm)
    more(one(auctions.Award, bid__auction=things["accepted"]), bid_id=bid, firm_id=firm)
    for model in (
        *(auctions.ResidualOffer, auctions.Declaration, auctions.ReleaseRequest),
        *(auctions.SpreadRecommendation, auctions.SurveyAnswer),
        *(fund.Penalty, unsold.Addressee, unsold.Share),
    ):
        more(one(model, **own), firm_id=firm)
    more(one(committees.Seat), firm_id=firm, holder_id=person)
    more(one(committees.Attendance), person_id=person)
    more(one(fund.Contribution, id=ALFA), id=firm, member_id=firm)
    required = more(one(fund.RequirementSet, contribution=ALFA), contribution_id=firm)
    more(one(fund.Requirement, set__contribution=ALFA, group="RATES"), set_id=required)
    more(one(fund.Demand, contribution=ALFA), contribution_id=firm, set_off=0)
    more(one(fund.ReleaseRequest, contribution=ALFA, state="pending"), contribution_id=firm)
    more(fund.Replenishment(case_id=things["case"], amount=1), contribution_id=firm)
    more(
        auctions.LateBid(
            auction_id=things["closed"], key=uuid4(), received_at=one(auctions.Bid).received_at
        ),
        firm_id=firm,
    )
    drill = more(one(auctions.Case, id=things["drill"]), defaulter_id=firm)
    more(one(Drill, case=things["drill"]), case_id=drill)
    more(one(auctions.Invitation, auction=things["drilled"], **own), firm_id=firm)


def add_to_one_firm(things, more):
    own = {"firm": ALFA}
    address = "c{}@example.test".format
    person = more(one(participants.Person, username="bidder"), username=address, email=address)
    more(one(participants.Role, person__username="bidder"), person_id=person)
    more(one(participants.Invite, **own), email=address, digest=str)
    more(one(participants.Token), digest=str)
    more(one(participants.CalendarDay), day=lambda number: date(2100, 1, 1) + timedelta(number))
    notice = more(one(participants.Notice, id=things["notice"]))
    more(participants.NoticeRead(), notice_id=notice, person_id=person)
    form = more(one(participants.Appointment, id=things["unsigned"]))
    more(one(participants.Signature), appointment_id=form)
    # The copies take the states in turn, so that each list has its share.
    originals = [
        one(auctions.Auction, id=things[name])
        for name in ("bonds", "draft", "closed", "cancelled", "failed")
    ]
    for start, original in enumerate(originals):
        some = Copier(more.numbers[start :: len(originals)])
        auction = some(original)
        some(one(auctions.Invitation, auction=original, **own), auction_id=auction)
    Copier(more.numbers)(one(auctions.Bid, id=things["bid"]), key=lambda _: uuid4())
    more(one(auctions.TermsVersion, auction=things["open"], number=2), number=lambda n: n + 3)
    survey = more(one(auctions.Survey))
    more(one(auctions.SurveyAnswer, **own), survey_id=survey)
    more(one(auctions.IndependentTrade))
    more(one(auctions.ReceiptKey), id=str, created_at=one(auctions.Case).opened_at - timedelta(9))
    for state in ("pending", "approved"):
        more(one(records.Approval, state=state))
    more(one(records.AuditRow, chain=f"case:{things['case']}"), position=lambda n: 1000 * (n + 1))
    payment = one(fund.Transaction, reference__gt="")
    transaction = more(payment, reference="")
    for entry in payment.entries.all():
        more(entry, transaction_id=transaction)
    measure = more(one(unsold.Measure, id=things["taken"]), trade_id=None)
    more(one(unsold.Addressee, **own), measure_id=measure)
    more(one(committees.Committee), name=str)
    more(one(committees.Meeting, id=things["coming"]))
    more(one(committees.Paper, id=things["paper"]))
    more(one(committees.Advice, id=things["advice"]))


def add_client_accounts(things, more):
    """Accounts that ALFA keeps, is asked to take, or that have been liquidated."""
    more(one(porting.ClientAccount, id=things["client_account"]), code=str)
    requests = {number: uuid4() for number in more.numbers}
    account = more(
        one(porting.CaseAccount, id=things["account"]), code=str, request_id=requests.get
    )
    more(one(porting.PortingRequest), id=requests.get, account_id=account)
    election = more(one(porting.Election), account_id=account)
    more(
        one(porting.CaseClient, account=things["account"]), account_id=account, election_id=election
    )
    more(one(porting.LiquidationFigures), account_id=account)
    more(one(fund.ClientStatement), account_id=account)


def one(model, **which):
    return model.objects.filter(**which)[0]


def queries(world):
    """By address and viewer, how often each statement is run."""
    found = {}
    for cached in (previews._without_bids, versions._versions, versions._substantive_changes):
        cached.cache_clear()
    caches["template_fragments"].clear()
    for route in ROUTES:
        if "GET" in route.methods(world) and not NO_LISTS.search(route.address):
            for viewer in route.read.admits & {"operator", "manager"}:
                made = found[route.address, viewer] = Counter()

                def count(execute, sql, *rest, made=made):
                    made[re.sub(r"%s(, %s)+", "%s", sql)] += 1
                    return execute(sql, *rest)

                with connection.execute_wrapper(count):
                    answer = world.visitors.get(viewer, world.url(route.address))
                assert answer.status_code < 500, (route.address, answer.exc_info)
    return found


@atomic
def grow(world, numbers):
    tamper("SELECT 1")  # It leaves the triggers off until the commit.
    add_firms(world.things, Copier(numbers))
    add_to_one_firm(world.things, Copier(numbers))
    add_client_accounts(world.things, Copier(numbers))


@pytest.mark.exhaustive
@pytest.mark.parametrize("rows", [15, 1000])
def test_no_page_or_list_makes_more_queries_for_more_rows_than_for_10(world, rows):
    grow(world, range(10))
    few = queries(world)
    grow(world, range(10, rows))
    tamper("ANALYZE")
    wrong = [
        f"{visit}: {few[visit].total()} queries, then {made.total()}. More of {made - few[visit]}"
        for visit, made in queries(world).items()
        if made.total() > few[visit].total()
    ]
    print(f"{len(few)} pages and lists: {len(wrong)} make more queries for {rows:,} rows than 10")
    assert not wrong, "\n".join(wrong)
