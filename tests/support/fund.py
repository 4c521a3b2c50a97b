"""A case file as rows: its firms, its open default, its fund, and its auctions as already run."""

from contextlib import contextmanager
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from decimal import Decimal
from html import unescape
from unittest.mock import patch
from uuid import uuid4

from django.utils import timezone
from django.utils.html import strip_tags

from auctions.models import (
    Auction,
    Bid,
    Case,
    CaseGroup,
    Invitation,
    ReceiptKey,
    ResidualOffer,
    State,
    Voiding,
)
from closeout.demo.fund import load_fund
from closeout.demo.penalty_presets import presets_in
from core import house
from core.render.formatting import today
from defaultfund import verification
from defaultfund.models import CaseFund, Demand, Entry
from defaultfund.operations.realisation import Realise
from drills.operations.freezing import freeze_fund
from participants.models import Firm, Group, Notice
from records.models import Approval
from records.verification import check_chains
from rulebook.bidding import is_valid
from rulebook.casefile import rules_json
from rulebook.parameters import DEFAULT_RULES
from tests.rulebook import builders
from tests.support import make

M = Decimal(1_000_000)


def sample(loss_millions, **fields):
    """EUR 190m stand before assessments, whose cap of 300m the clearing house matches 1 to 1."""
    return builders.case(
        [builders.group("RATES", loss_millions * M)],
        [
            builders.contribution("DEF", RATES=10 * M),
            builders.contribution("ALFA", RATES=100 * M, paid=110 * M),
            builders.contribution("BRAVO", RATES=50 * M),
        ],
        **{"dedicated_amount": 20 * M, "ssitg": 10 * M, **fields},
    )


@contextmanager
def on(day):
    """It is noon on that day, for whatever asks Django the time."""
    noon = datetime.fromisoformat(f"{day}T12:00").replace(tzinfo=UTC)
    with patch("django.utils.timezone.now", return_value=noon):
        yield


def firms_of(source):
    def add(firms):
        Firm.objects.bulk_create(firms, ignore_conflicts=True)

    Group.objects.bulk_create(
        [Group(id=g.id, name=g.name or g.id.title(), margin=g.margin) for g in source.groups],
        ignore_conflicts=True,
    )
    add(Firm(id=member, name=f"{member.title()} Example Bank") for member in source.members)
    add(
        Firm(id=c.id, name=f"{c.id.title()} Fund", kind="isa_direct", clearing_agent_id=c.member)
        for c in source.contributions
        if c.isa_direct
    )
    bidders = {bid.firm for auction in source.auctions for bid in auction.bids}
    add(Firm(id=firm, name=f"{firm.title()} Trading", kind="client") for firm in bidders)


def default_of(
    firm_id, losses, *, days_ago=0, edition="2026-02-02", is_drill=False, rules=DEFAULT_RULES
):
    """An open case. `losses` is `{group: loss}` or `{group: (loss, collateral)}`."""
    case = Case.objects.create(
        defaulter_id=firm_id,
        defaulted_on=today() - timedelta(days=days_ago),
        edition=edition,
        parameters=rules_json(rules),
        is_drill=is_drill,
    )
    for group, figures in losses.items():
        loss, collateral = figures if isinstance(figures, tuple) else (figures, 0)
        CaseGroup.objects.create(case=case, group_id=group, loss=loss, collateral=collateral)
    return case


def opened(source, *, is_drill=False, days_ago=0):
    """The source's default with its fund, before any auction."""
    firms_of(source)
    case = default_of(
        source.defaulted_member or source.defaulted,
        {group.id: (group.loss, group.collateral) for group in source.relevant_groups},
        days_ago=days_ago,
        edition=source.edition,
        rules=source.rules,
        is_drill=is_drill,
    )
    (freeze_fund if is_drill else load_fund)(case=case, source=source, by=make.staff())
    CaseFund.objects.filter(case=case).update(foreseen=presets_in(source))
    return case


def played(source, **options):
    """The same, with the source's auctions accepted."""
    case = opened(source, **options)
    for ruled in source.auctions:
        auction_in(case, ruled)
    return case


def auction_in(case, ruled, state=State.ACCEPTED):
    now = timezone.now()
    auction = Auction.objects.create(
        case=case,
        group_id=ruled.group,
        kind=ruled.kind,
        name=ruled.id,
        state=state,
        units=ruled.units,
        currency=ruled.currency,
        fx=ruled.fx,
        margin=ruled.margin,
        max_spread=ruled.max_spread,
        draws_mirror=False,
        closed_at=None if state in Auction.LIVE else now,
        **dict.fromkeys(
            ["commences_at", "expires_at", "accepts_at", "announces_at", "settles_at"], now
        ),
    )
    Invitation.objects.bulk_create(
        Invitation(auction=auction, firm_id=firm, capacity="mandatory", minimum_units=units)
        for firm, units in ruled.duties.items()
    )
    key, _ = ReceiptKey.objects.get_or_create(id="rows")
    person = make.staff()
    # The server refuses an invalid quote, so it never becomes a row.
    valid = [b for b in ruled.bids if is_valid(replace(b, void=False), max_spread=ruled.max_spread)]
    rows = Bid.objects.bulk_create(
        Bid(
            auction=auction,
            key=uuid4(),
            firm_id=bid.firm,
            capacity=bid.capacity,
            appointer_id=bid.appointer,
            units=bid.units,
            version=1,
            received_at=now + timedelta(microseconds=n),
            person=person,
            signed_with=key,
            **(
                {"price": bid.price}
                if ruled.max_spread is None
                else {"bid": bid.price, "ask": -bid.mirror_price}
            ),
        )
        for n, bid in enumerate(valid)
    )
    Voiding.objects.bulk_create(
        Voiding(bid=row, cause="staff") for row, bid in zip(rows, valid, strict=True) if bid.void
    )
    ResidualOffer.objects.bulk_create(
        ResidualOffer(
            auction=auction,
            firm_id=each.member,
            round=1,
            units=each.units,
            units_taken=each.units,
            price=each.price,
            expires_at=now,
            answer="accepted",
        )
        for each in ruled.residual
    )
    return auction


def realise(case):
    with house.currency_cached():  # As in a request.
        return make.approved(Realise.of(case))


def get(path, person=None):
    answer = make.api(person or make.staff()).get(f"/api/v1/{path}")
    assert answer.status_code == 200, answer.content
    return answer.json()


def post(path, person=None, **body):
    return make.api(person or make.staff()).post(f"/api/v1/{path}", body, format="json")


def done(path, **body):
    """Post as one operator and, if that is a proposal, approve it as another."""
    answer = post(path, **body)
    if answer.status_code == 202:
        answer = post(f"approvals/{answer.json()['approval']}/approve/", make.staff("otto"))
    assert answer.status_code in (200, 201, 204), answer.content
    return answer


def refusal(path, person=None, **body):
    before = books()
    answer = post(path, person, **body)
    assert books() == before
    assert answer.status_code in (400, 409), answer.content
    return answer.json()["message"]


def rows(path, *keys, person=None):
    return [tuple(row[key] for key in keys) for row in get(path, person)["results"]]


def books():
    """All that a refusal must leave as it was."""
    return [model.objects.count() for model in (Entry, Demand, Notice, Approval)]


def faults():
    """What `closeout verify` finds in the fund. Auctions are bare rows here, and would not pass."""
    checks = [check_chains, *verification.CHECKS.values()]
    return [fault for check in checks for fault in check() if fault]


def balances(key="balance", person=None, query=""):
    rows = get(f"fund/balances/{query}", person)["results"]
    return {row["contribution"]: Decimal(row[key]) for row in rows}


def words(person, url, **headers):
    """A page's text, with its spaces made single."""
    answer = make.pages(person).get(url, headers=headers)
    assert answer.status_code == 200, answer.status_code
    return " ".join(unescape(strip_tags(answer.text.replace("><", "> <"))).split())
