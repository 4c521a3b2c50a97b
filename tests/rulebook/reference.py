"""The rules again, in exact fractions on a case file's JSON. It shares no code with `rulebook`."""

from collections import Counter
from fractions import Fraction as F

ORDER = [
    "defaulter",
    "defaulter_remainder",
    "indemnity",
    "agent_further",
    "agent_further_remainder",
    "dedicated",
    "dedicated_remainder",
    "junior",
    "junior_remainder",
    "standard",
    "ssitg",
    "standard_remainder",
    "ssitg_remainder",
    "senior",
    "senior_remainder",
    "further_junior",
    "further_standard",
]
LEFT_OUT = {"2022-07-15": ("ssitg",), "2023-07-03": (), "2026-02-02": ("agent_further",)}


def share(part, whole):
    return F(part) / whole if whole else F(0)


def to_cent(value):
    return F(int(abs(value) * 100 + F(1, 2)), 100) * (-1 if value < 0 else 1)


def holder(bid):
    if bid["capacity"] in ("member", "clearing_agent"):
        return None
    return bid.get("for", bid["firm"])


def valid_bids(auction):
    bids = [bid for bid in auction["bids"] if not bid["void"]]
    if "max_spread" in auction:
        bids = [
            bid
            for bid in bids
            if "mirror_price" in bid
            and -F(bid["price"]) - F(bid["mirror_price"]) <= F(auction["max_spread"])
        ]
    return sorted(bids, key=lambda bid: -F(bid["price"]))


def verdict(case, auction, member, missed):
    if "margin" not in auction:
        return ("short", 1, F(auction["penalties"].get(member, 0))) if missed else ("met", 0, 0)
    prices = [F(bid["price"]) for bid in valid_bids(auction) if holder(bid) == member]
    if prices:
        gap = (F(valid_bids(auction)[0]["price"]) - max(prices)) / F(auction["margin"])
        name = "sufficient" if 2 * gap <= 1 else "medium" if 2 * gap <= 3 else "insufficient"
        return name, min(1, max(0, gap - F(1, 2))), 0
    rows = auction.get("currency_contributions", {}).items()
    if "currency_contributions" not in auction:
        own = [each for each in case["contributions"] if not each["isa_direct"]]
        rows = [(each["member"], each["requirement"].get(auction["group"], 0)) for each in own]
    part = share(sum(F(x) for name, x in rows if name == member), sum(F(x) for _, x in rows))
    return "no_bid", 1, to_cent(min(5_000_000, part * 50_000_000))


def run_auctions(case, out):
    """Fills in awards and conduct. Gives proceeds by group, paid penalties and unit counts."""
    proceeds, count, penalties = Counter(), Counter(), 0
    for auction in case["auctions"]:
        group, left, won = auction["group"], auction["units"], Counter()
        for bid in valid_bids(auction):
            if units := min(left, bid["units"]):
                left -= units
                won[holder(bid)] += units
                firm = bid["firm"] if bid["capacity"] == "selected" else bid.get("for", bid["firm"])
                out["awards"][auction["id"], bid["id"]] = firm, units, F(bid["price"])
                proceeds[group] += to_cent(F(bid["price"]) * units * F(auction["fx"]))
        for row in auction["residual"]:
            proceeds[group] += to_cent(F(row["price"]) * row["units"] * F(auction["fx"]))
        for member, minimum in auction["duties"].items():
            offered = sum(bid["units"] for bid in valid_bids(auction) if holder(bid) == member)
            settled = any(row["member"] == member for row in auction["residual"])
            missed = 0 if settled else max(0, minimum - offered)
            count[member, group, auction["kind"], "minimum"] += minimum
            if auction["kind"] == "hedging":
                count[member, group, "hedging", "missed"] += missed
                count[member, group, "hedging", "won"] += min(won[member], minimum)
                continue
            count[member, group, auction["kind"], "won"] += won[member]
            _, fraction, penalty = found = verdict(case, auction, member, missed)
            out["conduct"][auction["id"], member] = found
            count[member, group, "d"] += fraction
            penalties += penalty * (member in auction["penalties_paid"])
    return proceeds, penalties, count


def standing(count, member, group):
    def rate(kind, what):
        return share(count[member, group, kind, what], count[member, group, kind, "minimum"])

    h = max(0, rate("hedging", "missed") - rate("dm", "won"))
    senior = min(rate("hedging", "won"), 1 - h)
    return h + min(count[member, group, "d"], 1, 1 - h - senior), senior


def money(case, count, penalties, out):
    """Euros by step, then by payer and group."""
    holdings = {step: Counter() for step in ORDER}
    margin = {group["id"]: F(group["margin"]) for group in case["groups"]}
    relevant = [group["id"] for group in case["groups"] if group["relevant"]]
    defaulted = next(each for each in case["contributions"] if each["id"] == case["defaulted"])
    failed = None if defaulted["isa_direct"] else defaulted["member"]
    liable = []
    for each in case["contributions"]:
        payer, member = each["id"], each["member"]
        required = sum(map(F, each["requirement"].values()))
        at_risk = F(each["paid"]) if each is defaulted else min(F(each["paid"]), required)
        if each is not defaulted and member != failed and not each["exempt"]:
            liable.append(each)
        for group in margin:
            size = at_risk * share(each["requirement"].get(group, 0), required)
            junior, senior = standing(count, member, group)
            if junior or senior:
                out["standings"][member, group] = junior, senior
            suffix = "" if group in relevant else "_remainder"
            if each is defaulted or member == failed:
                holdings[("defaulter" if each is defaulted else "junior") + suffix][
                    payer, group
                ] = size
            else:
                holdings["junior"][payer, group] = size * junior
                holdings["senior"][payer, group] = size * senior
                holdings["standard" + suffix][payer, group] = size * (1 - junior - senior)
    for group in margin:
        step = "ssitg" if group in relevant else "ssitg_remainder"
        holdings[step]["CCP", group] = F(case["ssitg"]) * margin[group] / sum(margin.values())
    for group in relevant:
        part = margin[group] / sum(margin[each] for each in relevant)
        holdings["dedicated"]["CCP", group] = (F(case["dedicated_amount"]) + penalties) * part
        holdings["agent_further"][defaulted["id"], group] = F(defaulted["further"].get(group, 0))
        for each in liable:
            further, d = F(each["further"].get(group, 0)), min(1, count[each["member"], group, "d"])
            holdings["further_junior"][each["id"], group] = further * d
            holdings["further_standard"][each["id"], group] = further * (1 - d)
        delivered = share(
            sum(F(each["further"].get(group, 0)) for each in liable),
            2 * sum(F(each["requirement"].get(group, 0)) for each in liable),
        )
        unused = 300_000_000 - F(case["further_dedicated_used"])
        holdings["further_standard"]["CCP", group] = unused * part * delivered
    if indemnity := case.get("indemnity"):
        holdings["indemnity"][defaulted["id"], indemnity["group"]] = F(indemnity["amount"])
    return holdings, failed


def decide(case):
    out = {key: {} for key in ("awards", "conduct", "standings", "entries", "repayments")}
    proceeds, penalties, count = run_auctions(case, out)
    holdings, failed = money(case, count, penalties, out)
    net = {
        group["id"]: F(group["loss"]) - F(group["collateral"]) - proceeds[group["id"]]
        for group in case["groups"]
        if group["relevant"]
    }
    kept = share(max(0, sum(net.values())), sum(max(0, loss) for loss in net.values()))
    out["losses"] = {group: max(0, loss) * kept for group, loss in net.items()}
    out["uncovered"] = still_open = dict(out["losses"])

    steps = [step for step in ORDER if not step.startswith(LEFT_OUT[case["edition"]])]
    steps = steps[:3] if "indemnity" in case else steps
    for step in steps:
        paid = Counter()
        if step.endswith("_remainder"):
            pool = holdings[step.removesuffix("_remainder")] + holdings[step]
            larger = max(pool.total(), sum(still_open.values()))
            for (payer, _), size in pool.items():
                for group, loss in still_open.items():
                    paid[payer, group] += size * share(loss, larger)
        else:
            for group, loss in still_open.items():
                sizes = {key: size for key, size in holdings[step].items() if key[1] == group}
                rate = min(1, share(loss, sum(sizes.values())))
                paid.update({key: size * rate for key, size in sizes.items()})
            holdings[step].subtract(paid)
        for (payer, group), size in (+paid).items():
            out["entries"][step, payer, group] = size
            still_open[group] -= size

    left = F(case["recovered"])
    for step in reversed(steps):
        if step == "indemnity" or (failed and step.startswith("defaulter")):
            continue
        paid = Counter()
        for (its_step, payer, _), size in out["entries"].items():
            paid[payer] += size * (its_step == step)
        rate = min(1, share(left, paid.total()))
        left -= rate * paid.total()
        out["repayments"] |= {(step, payer): size * rate for payer, size in paid.items()}
    return out
