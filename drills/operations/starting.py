"""Setting a drill up: its players, its fund, its loss and its drafts, all at once."""

import secrets
from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from decimal import Decimal

from django.core.exceptions import PermissionDenied
from django.db import transaction
from django.utils import timezone

from auctions.models import Auction, Case, Player
from auctions.operations import cases, drafting, portfolios
from auctions.operations.publishing import Publish, PublishTogether
from auctions.terms import Invitee
from core.refusals import Refused
from core.render.formatting import today
from core.web.pages import require_operator
from defaultfund.queries.case_file import case_file
from drills import lots, scenarios
from drills.bidders import BOND_UNIT
from drills.lots import Lot
from drills.models import Drill, Fund
from drills.operations.client_accounts import add_client_accounts
from drills.operations.freezing import freeze_fund
from drills.operations.simulating import simulated_firms
from drills.queries import access
from drills.queries.invitees import Invitees, invitees_for
from drills.scenarios import Scenario
from participants.models import Firm, Group, Person
from participants.operations.firms import lock_register
from records import approvals, audit
from records.models import Approval
from rulebook import case as rules
from rulebook.case import Capacity

LARGEST_SEED = 999_999_999
LONGEST_MINUTES = 7 * 24 * 60
LONGEST_PRACTICE_MINUTES = 60
MOST_SIMULATED = 500
USUAL_SIMULATED = 11
USUAL_CLIENT_ACCOUNTS = 16
PRACTICES_A_DAY = 50
WHO_PRACTISES = "Practice is for a member's bidders and managers, in the groups of its licences."


@dataclass(frozen=True, kw_only=True)
class Setup:
    name: str
    lots: Sequence[Lot]
    invited: Collection[Firm]
    minutes: int
    scenario: Scenario = Scenario.SEVERE
    fund: Fund = Fund.MADE_UP
    simulated: int = USUAL_SIMULATED  # with today's fund, each Member not invited has a stand-in
    with_appointees: bool = False
    client_accounts: int = 0
    commences_at: datetime | None = None
    seed: int | None = None


@transaction.atomic
def start_drill(setup: Setup, *, by: Person) -> tuple[Drill, Approval]:
    """Nobody is told of it until a second operator approves the invitations."""
    require_operator(by)
    _require_within(setup.minutes, 1, LONGEST_MINUTES, field="minutes")
    _require_within(setup.simulated, 0, MOST_SIMULATED, field="simulated")
    _require_within(setup.client_accounts, 0, MOST_SIMULATED, field="client_accounts")
    if not setup.lots:
        raise Refused("Choose at least one auction.", field="auctions")
    if len(set(setup.lots)) < len(setup.lots):
        raise Refused("An auction is named twice.", field="auctions")
    if setup.commences_at and setup.commences_at < timezone.now():
        raise Refused("This time has passed. Leave it out to open at once.", field="commences_at")
    invitees = invitees_for(setup.lots, setup.invited, with_appointees=setup.with_appointees)
    if unable := {firm.id for firm in setup.invited} - invitees.firm_ids:
        raise Refused(
            f"{min(unable)} could bid in none of these auctions. That takes good standing, a "
            "licence for the group and, for hedging, a place on its panel.",
            field="members",
        )
    drill, drafts = _set_up(setup, invitees, by=by)
    publish = PublishTogether(case_id=drill.case_id, auction_ids=[each.id for each in drafts])
    return drill, approvals.propose(publish, by=by)


@transaction.atomic
def start_practice(*, lot: Lot, minutes: int, seed: int | None = None, by: Person) -> Auction:
    """One auction against simulated bidders, open at once. It needs no staff, and tells none."""
    firm = _lock_practising_firm(lot.group, by)
    _require_within(minutes, 1, LONGEST_PRACTICE_MINUTES, field="minutes")
    setup = Setup(
        name=f"{lot.format.label} practice in {lot.group}",
        lots=[lot],
        invited=[firm],
        minutes=minutes,
        seed=seed,
    )
    if firm.is_member:
        invitees = Invitees(duties={lot: [firm.id]}, others={lot: []})
    else:
        invitees = Invitees(duties={lot: []}, others={lot: [Invitee(firm.id, Capacity.MEMBER)]})
    _, [auction] = _set_up(setup, invitees, by=by)
    publish = Publish(auction_id=auction.id)
    publish.describe()
    publish.run(by=by)
    return auction


def _require_within(number: int, least: int, most: int, *, field: str) -> None:
    if not least <= number <= most:
        raise Refused(f"Enter a number from {least:,} to {most:,}.", field=field)


def _lock_practising_firm(group: Group, by: Person) -> Firm:
    if not access.may_practise(by):
        raise PermissionDenied(WHO_PRACTISES)
    lock_register()
    firm = Firm.objects.get(id=str(by.firm_id))
    if group not in access.practice_groups(by):
        raise Refused("Choose a group in which you may bid for your firm.", field="group")
    if firm.suspended_on or firm.defaulted_on:
        raise Refused("Your firm is suspended or in default, so it cannot bid.")
    own = Drill.objects.filter(case__is_practice=True, started_by__firm=firm)
    if own.filter(started_by=by, case__closed_on=None).exists():
        raise Refused("You have a practice under way. End it first.")
    if own.filter(case__defaulted_on=today()).count() >= PRACTICES_A_DAY:
        raise Refused(f"Your firm has reached the limit of {PRACTICES_A_DAY} practices a day.")
    return firm


def _set_up(setup: Setup, invitees: Invitees, *, by: Person) -> tuple[Drill, list[Auction]]:
    if setup.seed is not None:
        _require_within(setup.seed, 0, LARGEST_SEED, field="seed")
    group_ids = sorted({lot.group.id for lot in setup.lots})
    defaulter, _ = simulated_firms(0)
    case = cases.open_case(
        defaulter=defaulter,
        defaulted_on=today(),
        figures=dict.fromkeys(group_ids, (rules.ZERO, rules.ZERO)),
        is_drill=True,
        is_practice=not by.is_staff,
        by=by,
    )
    seed = secrets.randbelow(LARGEST_SEED) if setup.seed is None else setup.seed
    drill = Drill.objects.create(
        case=case,
        name=setup.name,
        scenario=setup.scenario,
        fund=setup.fund,
        seed=seed,
        started_by=by,
    )
    fund = _todays_fund(case, setup) if setup.fund == Fund.TODAY else _made_up(case, setup, seed)
    own = scenarios.defaulters_contribution(
        defaulter.id, case.marked(defaulter.name), fund.contributions, group_ids
    )
    simulated = fund.members - {firm.id for firm in setup.invited}
    players = sorted(fund.members | invitees.firm_ids)
    Player.objects.bulk_create(Player(case=case, firm_id=firm_id) for firm_id in players)
    drafts = [_draft(case, setup, lot, invitees, simulated, fund, by=by) for lot in setup.lots]
    fund = replace(fund, contributions=(*fund.contributions, own))
    figures = _with_bonds(scenarios.figures(fund, setup.scenario), drafts)
    cases.correct_figures(case=case, figures=figures, reason="Set by the scenario.", by=by)
    if setup.client_accounts:
        add_client_accounts(drill, setup.client_accounts, group_ids, by=by)
    audit.record(case, "drill.started", by=by, title=drill.name, players=players)
    # Last, because it locks the real books until the commit.
    freeze_fund(case=case, source=fund, by=by)
    return drill, drafts


def _todays_fund(case: Case, setup: Setup) -> rules.Case:
    file, invited = case_file(case), {firm.id for firm in setup.invited}
    real = [each for each in file.contributions if each.id != file.defaulted]
    if not real:
        raise Refused("The fund has no contributions yet. Use made-up figures.", field="fund")
    others = sorted({each.member for each in real} - invited)
    _, firms = simulated_firms(len(others))
    stand_ins = {member: firm.id for member, firm in zip(others, firms, strict=True)}
    copies = scenarios.disguised(real, stand_ins=stand_ins, invited=invited)
    return replace(file, contributions=tuple(copies))


def _made_up(case: Case, setup: Setup, seed: int) -> rules.Case:
    group_ids = {lot.group.id for lot in setup.lots}
    # Someone has to provide an ISA Direct member's contribution, and its agent may be away.
    needs_agent = any(not firm.is_member for firm in setup.invited)
    _, simulated = simulated_firms(max(setup.simulated, 1 if needs_agent else 0))
    contributions = [scenarios.made_up(firm.id, group_ids, seed=seed) for firm in simulated]
    for firm in sorted(setup.invited, key=lambda firm: firm.id):
        provider = None if firm.is_member else simulated[0].id
        own = scenarios.made_up(firm.id, firm.licensed_groups, provider=provider, seed=seed)
        contributions.append(replace(own, name=firm.name))
    return rules.Case(
        edition=case.edition,
        defaulted=case.defaulter_id,
        dedicated_amount=scenarios.DEDICATED_AMOUNT,
        ssitg=scenarios.SSITG,
        groups=tuple(
            rules.Group(id=g.id, name=g.name, margin=g.margin) for g in Group.objects.all()
        ),
        contributions=tuple(contributions),
    )


def _draft(
    case: Case,
    setup: Setup,
    lot: Lot,
    invitees: Invitees,
    simulated: Collection[str],
    fund: rules.Case,
    *,
    by: Person,
) -> Auction:
    sizes: dict[str, Decimal] = defaultdict(Decimal)
    for each in fund.contributions:
        if not each.exempt:
            sizes[each.member] += each.requirement.get(lot.group.id, rules.ZERO)
    bidders = [*invitees.duties[lot], *(firm_id for firm_id in simulated if sizes[firm_id])]
    if not (bidders or invitees.others[lot]):
        message = f"Nobody could bid in the {lot.format.label.lower()} auction in {lot.group}."
        raise Refused(message, field="auctions")
    design = lots.design(
        lot,
        sizes={firm_id: sizes[firm_id] for firm_id in sorted(bidders)},
        fund=scenarios.required(fund.contributions, lot.group.id),
    )
    opens = setup.commences_at or case.opened_at.replace(microsecond=0)
    times = {"commences_at": opens, "expires_at": opens + timedelta(minutes=setup.minutes)}
    auction = drafting.draft(
        case=case,
        group_id=lot.group.id,
        kind=lot.kind,
        terms=design.terms | times,
        duties=design.duties,
        invited=invitees.others[lot],
        by=by,
    )
    portfolios.upload(auction=auction, source=design.source, by=by)
    return auction


def _with_bonds(figures: cases.Figures, drafts: Collection[Auction]) -> cases.Figures:
    """Bonds are sold to get back the cash that was lent on them, so that cash is in the loss."""
    lent = {each.group_id: each.units * BOND_UNIT for each in drafts if each.format.sells_bonds}
    return {g: (loss + lent.get(g, 0), collateral) for g, (loss, collateral) in figures.items()}
