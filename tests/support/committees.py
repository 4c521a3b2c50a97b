"""A committee that sits, and a default for it to advise on."""

from datetime import timedelta
from decimal import Decimal

from django.utils import timezone

from auctions.operations import drafting, portfolios
from committees.operations import meetings, seats
from core.render.formatting import today
from participants.models import Level
from tests.rulebook import builders
from tests.support import fund, make

LONG_AGO = today() - timedelta(days=200)
REAL_UNIT = b"Swap,Notional\nEUR 10Y,7654321\n"


def expert(firm_id="ALFA"):
    """Someone who bids for a firm that has another bidder too."""
    make.person(firm_id)
    return make.person(firm_id, Level.BIDDER, username=f"{firm_id}-expert".lower())


def committee(*firm_ids, name="Rates Committee", groups=("RATES",)):
    group_ids = [make.group(each).id for each in groups]
    made = seats.establish(name=name, group_ids=group_ids, established_on=LONG_AGO, by=make.staff())
    for firm_id in firm_ids:
        seat(made, firm_id)
    return made


def seat(on, firm_id, **people):
    holder, by = expert(firm_id), make.staff()
    made = seats.select(
        committee_id=on.id, firm_id=firm_id, selected_on=LONG_AGO, notified_on=LONG_AGO, by=by
    )
    seats.record_signature(seat_id=made.id, signed_on=LONG_AGO, by=by)
    make.approved(seats.FillSeat(seat_id=made.id, holder=holder.username, **people))
    return made


def default(*, rates=0, fx=0, **options):
    """DEF fails with these losses. In each group it left 100, and the clearing house has 50."""
    contributions = [
        builders.contribution(name, RATES=size, FX=size)
        for name, size in (("DEF", 100), ("ALFA", 1000), ("BRAVO", 1000))
    ]
    groups = [builders.group("RATES", rates), builders.group("FX", fx)]
    source = builders.case(groups, contributions, dedicated_amount=Decimal(100))
    make.group("RATES"), make.group("FX")
    for each in contributions:
        make.firm(each.id, groups=("RATES", "FX"))
    return fund.opened(source, **options)


def meeting(of, case, *attending):
    made = meetings.convene(
        committee_id=of.id,
        case_id=case and case.id,
        meets_at=timezone.now(),
        agenda="Receive fixed at ten years",
        by=make.staff(),
    )
    for person in attending:
        meetings.attend(meeting_id=made.id, by=person)
    return made


def two_way_draft(case, group_id="RATES", **terms):
    expires_at = timezone.now() + timedelta(hours=1)
    auction = drafting.draft(
        case=case,
        group_id=group_id,
        kind="dm",
        terms={"max_spread": Decimal(1000), "expires_at": expires_at, **terms},
        duties={"ALFA": 1, "BRAVO": 1},
        by=make.staff(),
    )
    source = portfolios.Source(portfolios.File("unit.csv", REAL_UNIT), quantity_column="Notional")
    portfolios.upload(auction=auction, source=source, by=make.staff())
    return auction


def advise(at, person, matter="hedge", group="RATES", text="Hedge today", **body):
    path = f"committees/meetings/{at.id}/advice/"
    return fund.post(path, person, matter=matter, group=group, text=text, **body)
