"""All that decides a default's outcome. The fields are the keys of the case file."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from enum import StrEnum

from rulebook.editions import Step
from rulebook.formats import AuctionFormat
from rulebook.formats import Kind as Kind
from rulebook.parameters import DEFAULT_RULES, Rules

CCP = "CCP"
"""The payer's id where the clearing house's own money pays."""

ZERO = Decimal("0.00")


class Capacity(StrEnum):
    """The role in which a firm makes one bid (DM Auction Rules 3).

    One firm may bid in several capacities in one auction (Reading 1).
    """

    MANDATORY = "mandatory"
    MEMBER = "member"
    BIDDING_AGENT = "bidding_agent"
    CLIENT = "client"
    CLEARING_AGENT = "clearing_agent"
    SELECTED = "selected"

    @property
    def is_appointed(self) -> bool:
        """Whether a bid in this capacity has to name an appointer."""
        return self not in (Capacity.MANDATORY, Capacity.MEMBER)


@dataclass(frozen=True, kw_only=True, slots=True)
class Group:
    """A Liquidation Group. It is relevant if the defaulter had positions in it.

    `loss` and `collateral` are the defaulter's own, and leave out its client accounts.
    """

    id: str
    name: str | None = None
    margin: Decimal
    relevant: bool = True
    loss: Decimal = ZERO
    collateral: Decimal = ZERO


@dataclass(frozen=True, kw_only=True, slots=True)
class AccountFigures:
    """A client account's figures in one group. `share` is its part of the auctions' payments."""

    loss: Decimal = ZERO
    collateral: Decimal = ZERO
    share: Decimal = Decimal(0)


@dataclass(frozen=True, kw_only=True, slots=True)
class Account:
    """A client account of the defaulter that was not ported, with its figures by group."""

    id: str
    groups: Mapping[str, AccountFigures] = field(default_factory=dict)


@dataclass(frozen=True, kw_only=True, slots=True)
class Contribution:
    """Money that a Member provides to the fund, for itself or for one ISA Direct member."""

    id: str
    name: str | None = None
    member: str
    isa_direct: bool = False
    requirement: Mapping[str, Decimal]
    paid: Decimal
    further: Mapping[str, Decimal] = field(default_factory=dict)
    exempt: bool = False
    original_requirement: Mapping[str, Decimal] | None = None

    @property
    def cap_base(self) -> Mapping[str, Decimal]:
        """The requirement on the Capped Period's first day, on which the cap rests (Reading 43)."""
        return self.requirement if self.original_requirement is None else self.original_requirement


@dataclass(frozen=True, kw_only=True, slots=True)
class Indemnity:
    """What an indemnifying Clearing Agent paid for its defaulted ISA Direct member."""

    group: str
    amount: Decimal


@dataclass(frozen=True, kw_only=True, slots=True)
class Bid:
    """An offer for units of the real portfolio. At a positive price, the bidder pays."""

    id: str
    firm: str
    capacity: Capacity = Capacity.MANDATORY
    appointer: str | None = None
    price: Decimal
    mirror_price: Decimal | None = None
    units: int = 1
    void: bool = False
    spread_exempt: bool = False  # the quote stands whatever its spread
    failed: bool = False  # it won, but the sale was undone


@dataclass(frozen=True, kw_only=True, slots=True)
class Residual:
    """A residual settlement that a Member accepted."""

    member: str
    units: int
    price: Decimal


@dataclass(frozen=True, kw_only=True, slots=True)
class Auction:
    """A closed auction, with its bids in order of receipt."""

    id: str
    name: str | None = None
    group: str
    kind: Kind
    units: int = 1
    currency: str = DEFAULT_RULES.currency
    fx: Decimal = Decimal(1)
    margin: Decimal | None = None
    max_spread: Decimal | None = None
    duties: Mapping[str, int]
    currency_contributions: Mapping[str, Decimal] | None = None
    penalties: Mapping[str, Decimal] = field(default_factory=dict)
    penalties_paid: tuple[str, ...] = ()
    bids: tuple[Bid, ...]
    residual: tuple[Residual, ...] = ()

    @property
    def format(self) -> AuctionFormat:
        return AuctionFormat.of(self.kind, margin=self.margin, max_spread=self.max_spread)


@dataclass(frozen=True, kw_only=True, slots=True)
class Case:
    """One default: the fund as it stood, the losses and the auctions."""

    edition: str
    defaulted: str
    rules: Rules = DEFAULT_RULES
    dedicated_amount: Decimal
    ssitg: Decimal = ZERO
    ssitg_after: Step | None = None
    further_dedicated_used: Decimal = ZERO
    indemnity: Indemnity | None = None
    recovered: Decimal = ZERO
    groups: tuple[Group, ...]
    contributions: tuple[Contribution, ...]
    auctions: tuple[Auction, ...] = ()
    accounts: tuple[Account, ...] = ()

    @property
    def relevant_groups(self) -> tuple[Group, ...]:
        return tuple(group for group in self.groups if group.relevant)

    @property
    def defaulted_contribution(self) -> Contribution:
        return next(each for each in self.contributions if each.id == self.defaulted)

    @property
    def defaulted_member(self) -> str | None:
        """The Member in default. When an ISA Direct member fails, its agent survives."""
        defaulted = self.defaulted_contribution
        return None if defaulted.isa_direct else defaulted.member

    @property
    def members(self) -> frozenset[str]:
        return frozenset(each.member for each in self.contributions)

    @property
    def assessable(self) -> tuple[Contribution, ...]:
        """The contributions that are liable to assessment (FCM Default Rules 3.3.1)."""
        in_default = self.defaulted_member
        return tuple(
            each
            for each in self.contributions
            if each.id != self.defaulted and each.member != in_default and not each.exempt
        )
