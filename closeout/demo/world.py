"""The groups, firms, appointments, fund and open default that a case file presupposes."""

from collections import defaultdict
from decimal import Decimal

from auctions.models import Case
from auctions.operations.cases import open_case
from auctions.operations.hedging import load_agreement
from closeout.demo.fund import load_fund
from core.models import RuleChange
from core.render.formatting import today
from participants.models import Activity, Firm, Group, Licence, Person
from participants.operations.appointments import load_appointment
from rulebook import case as rules
from rulebook.case import Capacity, Kind
from rulebook.casefile import rules_json
from rulebook.parameters import DEFAULT_RULES, Rules

CURRENCIES = {"USD", "GBP", "CHF", "JPY"}
TRADES = 250
SMALLEST_MARGIN = Decimal(1)


def build(source: rules.Case, *, by: Person) -> Case:
    """The default is dated today, under the file's edition. Its auctions are left to be run."""
    _set_house_rules(source.rules)
    groups = Group.objects.bulk_create(
        Group(id=each.id, name=each.name or each.id, margin=each.margin) for each in source.groups
    )
    in_auctions = {auction.currency for auction in source.auctions}
    currencies = sorted({source.rules.currency, *CURRENCIES, *in_auctions})
    firms = _add_firms(source, currencies)
    licensed = _add_licences(source, firms, currencies)
    for group in groups:
        for firm_id in _hedgers(source, group.id, licensed[group.id]):
            load_agreement(firm=firms[firm_id], group=group, by=by)
    bids = (bid for auction in source.auctions for bid in auction.bids)
    seats = {(bid.capacity, bid.appointer, bid.firm) for bid in bids if bid.appointer}
    for capacity, appointer, firm_id in sorted(seats):
        load_appointment(
            capacity=capacity, appointer=firms[appointer], appointee=firms[firm_id], by=by
        )
    case = open_case(
        defaulter=firms[source.defaulted_member or source.defaulted],
        defaulted_on=today(),
        figures={group.id: (group.loss, group.collateral) for group in source.relevant_groups},
        edition=source.edition,
        rules=source.rules,
        by=by,
    )
    load_fund(case=case, source=source, by=by)
    return case


def _set_house_rules(chosen: Rules) -> None:
    """What the file chooses becomes the house's own, its currency included."""
    defaults = rules_json(DEFAULT_RULES)
    values = {key: value for key, value in rules_json(chosen).items() if value != defaults[key]}
    if values:
        RuleChange.objects.create(effective_on=today(), values=values, reason="From the case file.")


def _add_firms(source: rules.Case, currencies: list[str]) -> dict[str, Firm]:
    names = {each.id: each.name for each in source.contributions}
    firms = {member: Firm(id=member, bond_currencies=currencies) for member in source.members}
    for each in source.contributions:
        if each.isa_direct:
            isa_direct = Firm(id=each.id, kind=Firm.Kind.ISA_DIRECT, clearing_agent_id=each.member)
            firms.setdefault(each.id, isa_direct)
    for bid in (bid for auction in source.auctions for bid in auction.bids):
        is_agent = bid.capacity == Capacity.BIDDING_AGENT
        kind = Firm.Kind.BIDDING_AGENT if is_agent else Firm.Kind.CLIENT
        firms.setdefault(bid.firm, Firm(id=bid.firm, kind=kind))
    for firm in firms.values():
        firm.name = names.get(firm.id) or firm.id
    Firm.objects.bulk_create(firms.values())
    return firms


def _add_licences(
    source: rules.Case, firms: dict[str, Firm], currencies: list[str]
) -> dict[str, set[str]]:
    """License each member, with activity to match, wherever it has a requirement or a part."""
    sizes: dict[tuple[str, str], Decimal] = defaultdict(Decimal)
    for each in source.contributions:
        for group_id, requirement in each.requirement.items():
            sizes[each.id if each.isa_direct else each.member, group_id] += requirement
            sizes[each.member, group_id] += 0
    for auction in source.auctions:
        parties = {firm_id for bid in auction.bids for firm_id in (bid.firm, bid.appointer)}
        for firm_id in [*auction.duties, *filter(None, parties)]:
            if firms[firm_id].is_member or firms[firm_id].clearing_agent_id:
                sizes[firm_id, auction.group] += 0
    Licence.objects.bulk_create(Licence(firm_id=firm, group_id=group) for firm, group in sizes)
    Activity.objects.bulk_create(
        Activity(
            firm_id=firm_id,
            group_id=group_id,
            currency=currency,
            trades=TRADES,
            notional=max(size, SMALLEST_MARGIN) * 100,
            margin=max(size, SMALLEST_MARGIN),
        )
        for (firm_id, group_id), size in sizes.items()
        for currency in currencies
    )
    licensed = defaultdict(set)
    for firm_id, group_id in sizes:
        licensed[group_id].add(firm_id)
    return licensed


def _hedgers(source: rules.Case, group_id: str, licensed: set[str]) -> list[str]:
    """Those with a hedging duty in the file or, in a relevant group with none, every Member."""
    hedges = [a for a in source.auctions if a.kind == Kind.HEDGING and a.group == group_id]
    if hedges or group_id not in {group.id for group in source.relevant_groups}:
        return sorted({member for auction in hedges for member in auction.duties})
    return sorted(licensed & source.members - {source.defaulted_member})
