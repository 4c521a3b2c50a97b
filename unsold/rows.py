"""The rows of a measure's files, as they are stored once they have been checked."""

from decimal import Decimal

import msgspec

from rulebook.unsold import PriceSource


class Row(msgspec.Struct, frozen=True, kw_only=True):
    """Its fields are the keys of the stored JSON."""


class ContractRow(Row, frozen=True, kw_only=True):
    product: str
    contracts: int  # in one unit or, for a hedge, in all
    terms: str
    product_type: str
    price: Decimal
    source: PriceSource
    currency: str
    rate: Decimal


class PositionRow(Row, frozen=True, kw_only=True):
    firm: str
    account: str
    product: str
    contracts: int


class MarginRow(Row, frozen=True, kw_only=True):
    firm: str
    account: str
    product_type: str
    average: Decimal
    supplementary: Decimal


class ClaimRow(Row, frozen=True, kw_only=True):
    firm: str
    netting_set: str
    trade: str
    amount: Decimal
    currency: str
    rate: Decimal
