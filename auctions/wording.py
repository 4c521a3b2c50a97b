"""Which way money goes is always said in words. A positive price is paid by the bidder."""

from collections.abc import Iterable
from decimal import MAX_PREC, Decimal, localcontext

from num2words import num2words

from auctions.orders import Order
from core.render import formatting
from rulebook.conduct import BidClass
from rulebook.parameters import Rules
from rulebook.parameters import in_words as rules_in_words

# DM Auction Rules 10.1 to 10.3.
REPRESENTATIONS = (
    "{we} accept the DM Auction Rules, and will make good any loss that our breach of them causes "
    "the clearing house. It relies on what we say here.",
    "A bid cannot be withdrawn or replaced. Once accepted it is a contract, and margin may fall "
    "due at settlement. The auction may be changed, re-opened or cancelled, and a bid outside the "
    "rules need not be accepted.",
    "{we} can pay our debts, also if we win. No insolvency step has been taken or applied for, and "
    "nothing has happened that could become a termination event.",
    "{we} keep this auction, its portfolio and our bids secret, and see that our agents and "
    "clients do.",
    "{we} do no trading that could move the value of this portfolio. We have broken none of the "
    "auction's rules, and put nobody in breach of the law by bidding.",
)

# The Form of Specific Terms binds every invitee to this, whether or not it bids.
TERMS_PREAMBLE = (
    "These Specific Terms go with the DM Auction Rules, and prevail where the two differ. Keep "
    "them and the portfolio secret, and use them only to price this auction."
)


def class_meaning(bid_class: BidClass, rules: Rules) -> str:
    limits = rules_in_words(rules)
    sufficient, medium = limits["sufficient_gap"], limits["medium_gap"]
    all_first = "The whole contribution is used first"
    return {
        BidClass.SUFFICIENT: f"Within {sufficient} of the winner. Nothing is used first.",
        BidClass.MEDIUM: (
            f"Over {sufficient} below the winner. Part of the contribution is used first."
        ),
        BidClass.INSUFFICIENT: f"Over {medium} below the winner. {all_first}.",
        BidClass.NO_BID: f"No valid bid. {all_first}, and a penalty is due.",
        BidClass.MET: "The minimum was covered. Nothing is used first.",
        BidClass.SHORT: f"The minimum was not covered. {all_first}.",
    }[bid_class]


def representations(bound_firms: Iterable[object]) -> list[str]:
    """Whoever bids in another firm's name gives them for that firm too. None stands for itself."""
    names = sorted({str(firm) for firm in bound_firms if firm})
    return [text.format(we=" and ".join(["We", *names])) for text in REPRESENTATIONS]


def percent_of(price: Decimal, nominal: Decimal) -> str:
    """`98.75%`, with up to six decimals."""
    whole, _, decimals = f"{price * 100 / nominal:,.6f}".partition(".")
    return f"{whole}.{decimals.rstrip('0').ljust(2, '0')}%"


def class_name(bid_class: str) -> str:
    """A bid class's label. It avoids "short", which to a trader is a position."""
    if bid_class == BidClass.SHORT:
        return "Below minimum"
    return bid_class.replace("_", " ").capitalize()


def you(price: Decimal, currency: str) -> str:
    return f"You {'receive' if price < 0 else 'pay'} {formatting.money(price.copy_abs(), currency)}"


def they(price: Decimal, currency: str) -> str:
    return f"{'Receives' if price < 0 else 'Pays'} {formatting.money(price.copy_abs(), currency)}"


def total(price: Decimal, units: int) -> Decimal:
    with localcontext(prec=MAX_PREC):
        return price * units


def in_words(value: Decimal, currency: str) -> str:
    """`one million, two hundred thousand USD and 50/100`, as on a cheque."""
    whole, _, cents = f"{value.copy_abs():.2f}".partition(".")
    return f"{num2words(int(whole))} {currency}" + (f" and {cents}/100" if int(cents) else "")


def sides(order: Order) -> list[tuple[str, Decimal]]:
    """What the bidder would take, and at what price. The mirror's price is minus the ask."""
    if order.price is not None:
        return [("", order.price)]
    assert order.bid is not None
    assert order.ask is not None
    return [("for the portfolio as shown", order.bid), ("for its mirror image", -order.ask)]
