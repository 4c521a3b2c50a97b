"""A case's file as it stands. It holds every firm's figures, so only staff are shown it."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import replace
from decimal import Decimal

import msgspec
from django.db.models import Sum

from auctions.models import Case
from auctions.queries.rulebook_inputs import accepted_auctions, relevant_groups
from core.refusals import Refused
from core.render.formatting import today
from defaultfund.models import Account, CaseFund, Contribution, Demand, Movement
from defaultfund.postings import DEDICATED, FURTHER_DEDICATED, SSITG, paid_in
from defaultfund.queries import available_resources, ledger, requirements
from defaultfund.queries.available_resources import Resources
from defaultfund.queries.penalties import paid_in_case, with_penalties
from defaultfund.queries.periods import period_of
from defaultfund.queries.stored import Decided, fund_of, last_realised, pending_corrections
from participants.models import Firm, Group
from porting.queries.liquidation import rulebook_accounts
from rulebook import case as rules
from rulebook.assessments import is_exempt, within_cap
from rulebook.capped_period import CappedPeriod
from rulebook.case import ZERO
from rulebook.casefile import case_faults
from rulebook.conduct import conduct
from rulebook.editions import Step
from rulebook.outcome import decide


def case_file(case: Case, *, is_corrected: bool = False) -> rules.Case:
    """The fund, the losses and the accepted auctions.

    With `is_corrected`, the file is the one that would follow a correction.
    """
    if case.annulled_at:
        return _without_loss(case)
    fund = fund_of(case)
    auctions = with_penalties(case, accepted_auctions(case))
    if fund.frozen is not None:
        return with_auctions(case, msgspec.convert(fund.frozen, rules.Case), auctions)

    contributions = list(Contribution.objects.all())
    file = with_auctions(case, _without_money(case, fund, contributions), auctions)
    available = available_resources.available_to(case, contributions)
    last = last_realised(case)
    if last is None:
        return _with_money(case, file, available)

    # A realised case keeps its margins, and the money that it had at risk (Reading 42).
    pending = pending_corrections(case)
    is_corrected = is_corrected or bool(pending)
    file = _with_margins_of(last.file, file)
    if not is_corrected:
        file = _with_cap_bases_of(last.file, file)
    floor = available_resources.as_last_realised(case, pending)
    floored = available_resources.floored(available, floor, file)
    if floored != available:
        kept = _with_money(case, file, floored)
        # After a correction, a firm owes what its account cannot bear (Reading 65).
        if not case_faults(kept) and (
            is_corrected or available_resources.can_bear(case, available, kept)
        ):
            return kept
    return _with_money(case, file, available)


def _without_loss(case: Case) -> rules.Case:
    """The file of an annulled case, which takes nothing from anyone."""
    if last := last_realised(case):
        return last.file
    contributions = list(Contribution.objects.all())
    file = with_auctions(case, _without_money(case, fund_of(case), contributions), [])
    groups = tuple(replace(group, loss=ZERO) for group in file.groups)
    return replace(file, groups=groups, accounts=())


def decided(file: rules.Case) -> Decided:
    if faults := case_faults(file):
        raise Refused(f"The fund's figures do not give an outcome yet. {' '.join(faults[:3])}")
    return Decided(file, decide(file))


def standing_outcome(case: Case) -> Decided:
    return decided(case_file(case))


def with_auctions(case: Case, file: rules.Case, auctions: Iterable[rules.Auction]) -> rules.Case:
    """The file with these auctions, today's losses and client accounts, and every firm named."""
    margins = {group.id: group.margin for group in file.groups}
    groups = {
        group.id: rules.Group(id=group.id, name=group.name, margin=group.margin, relevant=False)
        for group in file.groups
    }
    for group in relevant_groups(case):
        groups[group.id] = replace(group, margin=margins.get(group.id, group.margin))
    moved = fund_of(case).ssitg_after
    file = replace(
        file,
        groups=tuple(groups.values()),
        auctions=tuple(auctions),
        accounts=rulebook_accounts(case),
        ssitg_after=Step(moved) if moved else None,
    )
    return replace(file, contributions=(*file.contributions, *_empty_contributions(file)))


def free_id(firm_id: str, taken: Iterable[str]) -> str:
    """The id for a firm's first contribution: its own, unless that means something else."""
    taken = {rules.CCP, *taken}
    while firm_id in taken:
        firm_id += "+"
    return firm_id


def _without_money(case: Case, fund: CaseFund, contributions: list[Contribution]) -> rules.Case:
    rows = _contribution_rows(case, contributions)
    defaulted = fund.defaulted_id or _defaulted_id(case, contributions)
    if defaulted is None:
        rows.append(_empty(case.defaulter, taken=(row.id for row in rows)))
        defaulted = rows[-1].id
    received = ledger.of_case(case, Movement.INDEMNITY, Movement.RECOVERY)
    indemnity = None
    if fund.indemnity_group_id:
        paid = ledger.total(received.filter(account=Account.INDEMNITY))
        indemnity = rules.Indemnity(group=fund.indemnity_group_id, amount=paid)
    return rules.Case(
        edition=case.edition,
        rules=case.rules,
        defaulted=defaulted,
        dedicated_amount=ZERO,
        indemnity=indemnity,
        recovered=ledger.total(received.filter(account=Account.RECOVERY)),
        groups=tuple(
            rules.Group(id=g.id, name=g.name, margin=g.margin) for g in Group.objects.all()
        ),
        contributions=tuple(rows),
    )


def _contribution_rows(case: Case, contributions: list[Contribution]) -> list[rules.Contribution]:
    period, parameters = period_of(case).days, case.rules
    required = requirements.by_group(requirements.day_for(case.defaulted_on))
    at_period_start = requirements.by_group(requirements.day_for(period.start))
    delivered, excused = delivered_in(case), _excused(case, period, contributions)
    rows = []
    for each in contributions:
        requirement = required[each.id]
        cap_base = at_period_start.get(each.id, requirement)
        rows.append(
            rules.Contribution(
                id=each.id,
                name=each.name or None,
                member=each.member_id,
                isa_direct=each.isa_direct,
                requirement=requirement,
                original_requirement=None if cap_base == requirement else cap_base,
                paid=ZERO,
                # A corrected requirement can leave a delivery above the cap. The rest is paid back.
                further=within_cap(delivered[each.id], requirement=cap_base, rules=parameters),
                # What was delivered stays in the waterfall, even if its provider is excused later.
                exempt=each.id in excused and not delivered[each.id],
            )
        )
    return rows


def _defaulted_id(case: Case, contributions: list[Contribution]) -> str | None:
    """The defaulter's contribution on the day of the default, if it had one."""
    own = [each for each in contributions if each.holder_id == case.defaulter_id]
    ended_later = [each for each in own if each.ended_on and each.ended_on > case.defaulted_on]
    if ended_later:
        return min(ended_later, key=lambda each: each.ended_on or case.defaulted_on).id
    current = [each.id for each in own if each.ended_on is None]
    return case.defaulter_id if case.defaulter_id in current else next(iter(current), None)


def delivered_in(case: Case) -> Mapping[str, Mapping[str, Decimal]]:
    """Further contributions by contribution and group."""
    found: dict[str, dict[str, Decimal]] = defaultdict(dict)
    demands = Demand.objects.filter(case=case).values_list("contribution", "group")
    for owner, group, delivered in demands.annotate(sum=Sum("deliveries__amount")):
        if delivered:
            found[owner][group] = delivered
    return found


def _excused(case: Case, period: CappedPeriod, contributions: list[Contribution]) -> set[str]:
    """The contributions that are exempt from assessment, or belong to another default."""
    leavers = {
        firm.id
        for firm in Firm.objects.exclude(licences_ended_on=None)
        if is_exempt(
            licences_ended_on=firm.licences_ended_on,
            trades_settled_on=firm.trades_settled_on,
            period=period,
            on=today(),
        )
    }
    gone = leavers | available_resources.other_defaulters(case)
    excused = set()
    for each in contributions:
        has_ended = each.ended_on is not None and each.ended_on <= case.defaulted_on
        if each.exempt or has_ended or {each.holder_id, each.member_id} & gone:
            excused.add(each.id)
    return excused


def _with_margins_of(last: rules.Case, file: rules.Case) -> rules.Case:
    """A group that the house has added since takes no slice, unless it is relevant."""
    margins = {group.id: group.margin for group in last.groups}
    groups = (
        replace(group, margin=margins.get(group.id, group.margin if group.relevant else ZERO))
        for group in file.groups
    )
    return replace(file, groups=tuple(groups))


def _with_cap_bases_of(last: rules.Case, file: rules.Case) -> rules.Case:
    """Until more is delivered, the Further Dedicated Amount rests on the caps as realised."""
    realised = {each.id: each for each in last.contributions}
    delivered = {each.id: each.further for each in file.contributions if each.further}
    if delivered != {each.id: each.further for each in last.contributions if each.further}:
        return file
    contributions = (
        replace(each, original_requirement=realised.get(each.id, each).original_requirement)
        for each in file.contributions
    )
    return replace(file, contributions=tuple(contributions))


def _with_money(case: Case, file: rules.Case, money: Resources) -> rules.Case:
    file = _with_dedicated_amount(case, file, money[DEDICATED])
    used = file.rules.further_dedicated - money[FURTHER_DEDICATED]
    return replace(
        file,
        ssitg=money[SSITG],
        further_dedicated_used=max(ZERO, used),
        contributions=tuple(
            replace(each, paid=money.get(paid_in(each.id), ZERO)) for each in file.contributions
        ),
    )


def _with_dedicated_amount(case: Case, file: rules.Case, available: Decimal) -> rules.Case:
    """The ledger's Dedicated Amount includes this case's paid penalties, which a file lists apart.

    One that is no longer owed counts for nothing, since it will be refunded.
    """
    paid = paid_in_case(case)
    owed = {
        (verdict.auction, verdict.member): verdict.penalty
        for auction in file.auctions
        if auction.penalties_paid
        for verdict in conduct(auction, file.contributions, rules=file.rules)
    }
    unlisted = {key for key, amount in paid.items() if owed.get(key) != amount}
    dedicated = available - sum(paid.values(), ZERO)
    if dedicated < 0:
        # Another default has used part of the penalties, so they cannot be listed in full.
        dedicated = max(ZERO, available - sum((paid[key] for key in unlisted), ZERO))
        unlisted = set(paid)
    auctions = []
    for auction in file.auctions:
        listed = (
            member for member in auction.penalties_paid if (auction.id, member) not in unlisted
        )
        auctions.append(replace(auction, penalties_paid=tuple(listed)))
    return replace(file, dedicated_amount=dedicated, auctions=tuple(auctions))


def _empty_contributions(file: rules.Case) -> list[rules.Contribution]:
    """A file knows a Member only by a contribution, so a bidder with none gets an empty one."""
    named: set[str | None] = set()
    for auction in file.auctions:
        named.update(auction.duties, auction.currency_contributions or ())
        named.update(firm for bid in auction.bids for firm in (bid.firm, bid.appointer))
    named -= {None, *file.members, *(each.id for each in file.contributions if each.isa_direct)}
    added: list[rules.Contribution] = []
    for firm in Firm.with_simulated.filter(id__in=named, kind__in=Firm.DIRECT_KINDS):
        added.append(_empty(firm, taken=(each.id for each in (*file.contributions, *added))))
    return added


def _empty(firm: Firm, *, taken: Iterable[str]) -> rules.Contribution:
    return rules.Contribution(
        id=free_id(firm.id, taken),
        member=firm.clearing_agent_id or firm.id,
        isa_direct=firm.clearing_agent_id is not None,
        requirement={},
        paid=ZERO,
    )
