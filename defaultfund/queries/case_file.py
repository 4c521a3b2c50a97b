"""A case's file as it stands. It holds every firm's figures, so only staff are shown it."""

from collections import defaultdict
from collections.abc import Iterable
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
from defaultfund.queries.penalties import reviewed, with_penalties
from defaultfund.queries.periods import period_of
from defaultfund.queries.stored import Decided, fund_of, last_realised
from participants.models import Firm, Group
from rulebook import case as rules
from rulebook.assessments import is_exempt
from rulebook.casefile import case_faults
from rulebook.conduct import conduct
from rulebook.editions import FURTHER_DEDICATED_AMOUNT, Step
from rulebook.money import amount
from rulebook.outcome import decide
from rulebook.slices import paid_penalties


def case_file(case: Case) -> rules.Case:
    """The fund, the figures and the accepted auctions."""
    fund = fund_of(case)
    auctions = tuple(with_penalties(case, accepted_auctions(case)))
    if fund.frozen is not None:
        return completed(case, msgspec.convert(fund.frozen, rules.Case), auctions)

    contributions = list(Contribution.objects.all())
    file = completed(case, _without_money(case, fund, contributions), auctions)
    left = available_resources.left_for(case, contributions)
    if last := last_realised(case):
        margins = {group.id: group.margin for group in last.file.groups}
        # A group that the house has added since takes no slice of what was realised.
        groups = (
            replace(g, margin=margins.get(g.id, g.margin if g.relevant else rules.ZERO))
            for g in file.groups
        )
        file = replace(file, groups=tuple(groups))
        if (before := available_resources.as_before(left, last)) != left:
            kept = _with_money(case, file, before)
            if not case_faults(kept) and available_resources.can_bear(
                left, Decided(kept, decide(kept))
            ):
                return kept
    return _with_money(case, file, left)


def decided(file: rules.Case) -> Decided:
    if faults := case_faults(file):
        raise Refused(f"The fund's figures do not give an outcome yet. {' '.join(faults[:3])}")
    return Decided(file, decide(file))


def standing_outcome(case: Case) -> Decided:
    return decided(case_file(case))


def completed(case: Case, file: rules.Case, auctions: Iterable[rules.Auction]) -> rules.Case:
    """The file with these auctions, today's losses, and every firm that they name."""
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
    required = requirements.by_group(requirements.day_for(case.defaulted_on))
    further, excused = _delivered(case), _excused(case, contributions)
    rows = [
        rules.Contribution(
            id=each.id,
            name=each.name or None,
            member=each.member_id,
            isa_direct=each.isa_direct,
            requirement=required[each.id],
            paid=rules.ZERO,
            further=further[each.id],
            # What was delivered stays in the waterfall, even if its provider is excused later.
            exempt=each.id in excused and not further[each.id],
        )
        for each in contributions
    ]
    own = [each.id for each in contributions if each.holder_id == case.defaulter_id]
    if not own:
        rows.append(_empty(case.defaulter, taken=(row.id for row in rows)))
        own = [rows[-1].id]
    received = ledger.of_case(case, Movement.INDEMNITY, Movement.RECOVERY)
    indemnity = None
    if fund.indemnity_group_id:
        paid = ledger.total(received.filter(account=Account.INDEMNITY))
        indemnity = rules.Indemnity(group=fund.indemnity_group_id, amount=paid)
    return rules.Case(
        edition=case.edition,
        rules=case.rules,
        defaulted=fund.defaulted_id or (case.defaulter_id if case.defaulter_id in own else own[0]),
        dedicated_amount=rules.ZERO,
        indemnity=indemnity,
        recovered=ledger.total(received.filter(account=Account.RECOVERY)),
        groups=tuple(
            rules.Group(id=g.id, name=g.name, margin=g.margin) for g in Group.objects.all()
        ),
        contributions=tuple(rows),
    )


def _with_money(case: Case, file: rules.Case, money: available_resources.Means) -> rules.Case:
    # The ledger's Dedicated Amount holds this case's paid penalties, which the file lists apart.
    dedicated, auctions = money[DEDICATED], file.auctions
    penalties = ledger.total(ledger.of_case(case, Movement.PENALTY).filter(amount__gt=0))
    booked = reviewed(case)
    if penalties <= dedicated and penalties == _listed_penalties(file, booked):
        dedicated -= penalties
    else:
        auctions = tuple(replace(a, penalties_paid=()) if a.id in booked else a for a in auctions)
    return replace(
        file,
        dedicated_amount=dedicated,
        ssitg=money[SSITG],
        further_dedicated_used=max(rules.ZERO, FURTHER_DEDICATED_AMOUNT - money[FURTHER_DEDICATED]),
        contributions=tuple(
            replace(each, paid=money.get(paid_in(each.id), rules.ZERO))
            for each in file.contributions
        ),
        auctions=auctions,
    )


def _listed_penalties(file: rules.Case, booked: set[str]) -> Decimal:
    """What the rules make of `penalties_paid`. A residual settlement can clear a Member later."""
    paid_for = (each for each in file.auctions if each.penalties_paid and each.id in booked)
    verdicts = (each for auction in paid_for for each in conduct(auction, file.contributions))
    return amount(paid_penalties(file, verdicts))


def _delivered(case: Case) -> dict[str, dict[str, Decimal]]:
    found: dict[str, dict[str, Decimal]] = defaultdict(dict)
    demands = Demand.objects.filter(case=case).values_list("contribution", "group")
    for owner, group, delivered in demands.annotate(sum=Sum("deliveries__amount")):
        if delivered:
            found[owner][group] = delivered
    return found


def _excused(case: Case, contributions: list[Contribution]) -> set[str]:
    """The contributions that are exempt from assessment, or belong to another default."""
    period, failed = period_of(case).days, available_resources.other_defaulters(case)
    gone = failed | {
        firm.id
        for firm in Firm.objects.exclude(licences_ended_on=None)
        if is_exempt(
            licences_ended_on=firm.licences_ended_on,
            trades_settled_on=firm.trades_settled_on,
            period=period,
            on=today(),
        )
    }
    return {c.id for c in contributions if c.exempt or {c.holder_id, c.member_id} & gone}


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
        paid=rules.ZERO,
    )
