"""A default with many members, each with people who hold tokens, and auctions for them."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from decimal import Decimal
from typing import Any

from django.test import Client
from django.utils import timezone
from knox.models import AuthToken

from auctions.models import Auction, Case
from auctions.operations import drafting, portfolios
from auctions.operations.publishing import Publish
from closeout.demo import logins, world
from drills import books
from participants.models import Level, Person, Role
from participants.signin.second_factor import PASSED
from records import approvals
from rulebook import case as rules

GROUP = "RATES"


@dataclass(frozen=True)
class Scene:
    case: Case
    staff: list[Person]
    people: list[Person]  # one of each firm first, then a second of each, and so on

    def draft(self, **terms: Any) -> Auction:
        return drafting.draft(
            case=self.case,
            group_id=GROUP,
            kind=rules.Kind.DM,
            terms={"expires_at": timezone.now() + timedelta(hours=1), "units": 100, **terms},
            by=self.staff[0],
        )

    def open_auction(self, *, portfolio: bytes | None = None, **terms: Any) -> Auction:
        auction = self.draft(**terms)
        source = portfolios.Source(portfolios.File("swaps.csv", portfolio or books.swaps()))
        portfolios.upload(auction=auction, source=source, by=self.staff[0])
        self.approve(Publish(auction_id=auction.id))
        return Auction.objects.get(id=auction.id)

    def approve(self, action: approvals.Action) -> None:
        proposal = approvals.propose(action, by=self.staff[0])
        approvals.approve(approval_id=proposal.id, by=self.staff[1])


def expire_at(auction: Auction, moment: datetime) -> None:
    Auction.objects.filter(id=auction.id).update(expires_at=moment, reminded_at=timezone.now())


def session_for(person: Person) -> str:
    """The key of a session that has passed both factors."""
    client = Client()
    client.force_login(person)
    session = client.session
    session[PASSED] = True
    session.save()
    return str(session.session_key)


def token_for(person: Person) -> str:
    return str(AuthToken.objects.create(person, expiry=timedelta(hours=1))[1])


def build(*, members: int, people_each: int = 1) -> Scene:
    """The loss takes about half of the survivors' money, so that every member gets a statement."""
    ids, share = [f"M{number:04}" for number in range(members + 1)], Decimal(1_000_000)
    source = rules.Case(
        edition="2026-02-02",
        defaulted=ids[0],
        dedicated_amount=share,
        groups=(rules.Group(id=GROUP, margin=share, loss=share * members / 2),),
        contributions=tuple(
            rules.Contribution(id=each, member=each, requirement={GROUP: share}, paid=share)
            for each in ids
        ),
    )
    staff = logins.add_staff()
    case = world.build(source, by=staff[0])
    people = Person.objects.bulk_create(
        Person(username=name, name=name, email=f"{name}@example.test", firm_id=firm_id)
        for number in range(people_each)
        for firm_id in ids[1:]
        if (name := f"{firm_id}-{number}".lower())
    )
    Role.objects.bulk_create(Role(person=person, level=Level.BIDDER) for person in people)
    return Scene(case, staff, people)
