"""The product's typed uploads, by name."""

from dataclasses import replace

from sheets.layouts import Column, Kind, Layout
from sheets.limits import MAX_UNITS

MEMBER_TYPES = ("clearing member", "FCM clearing member", "ISA Direct", "client", "bidding agent")
PRODUCT_TYPES = ("rates", "FX", "equity", "fixed income", "bonds", "other")
CREDITS = ("credit", "C", "CR", "CRDT", "in", "Haben", "H")
DEBITS = ("debit", "D", "DR", "DBIT", "out", "Soll", "S")

_MEMBER = Column(
    "Member ID",
    Kind.ID,
    aliases=("Member", "Member Code", "Clearing Member", "Clearing Member ID", "Firm ID"),
    example="ALFA",
    help="The firm's id at the clearing house.",
)
_GROUP = Column(
    "Liquidation Group",
    Kind.ID,
    aliases=("Group", "Group ID", "Liquidation Group ID"),
    example="RATES",
    help="The group's id.",
)
_CURRENCY = Column(
    "Currency", Kind.CURRENCY, aliases=("CCY",), example="EUR", help="Three letters."
)
_CLUSTER = Column(
    "Bonds Cluster",
    Kind.ID,
    aliases=("Cluster", "Bond Cluster"),
    example="CORE",
    help="The cluster's id.",
)
_ACCOUNT = Column(
    "Account", Kind.ID, aliases=("Account ID",), example="P1", help="The member's account."
)


def _optional(title: str, kind: Kind, example: str, help: str, *aliases: str) -> Column:
    return Column(title, kind, required=False, aliases=aliases, example=example, help=help)


def _contact(role: str, name: str, email: str, phone: str) -> tuple[Column, ...]:
    return (
        _optional(role, Kind.TEXT, name, f"The {role.lower()}'s name.", f"{role} Name"),
        _optional(f"{role} E-mail", Kind.EMAIL, email, f"The {role.lower()}'s address."),
        _optional(f"{role} Phone", Kind.TEXT, phone, f"The {role.lower()}'s number."),
    )


_REQUIREMENTS = Layout(
    "requirements",
    "Default fund requirements",
    (
        _MEMBER,
        _GROUP,
        Column(
            "Requirement",
            Kind.AMOUNT,
            aliases=("Contribution Requirement",),
            example="1250000.50",
            help="The member's requirement for the group, in EUR.",
        ),
        replace(_CURRENCY, required=False, help="The currency of the trades that it is for."),
    ),
    key=("member_id", "liquidation_group", "currency"),
)
_GROUPS = Layout(
    "groups",
    "Liquidation groups",
    (
        _GROUP,
        Column("Name", Kind.TEXT, True, ("Group Name",), "Rates", "The name that pages show."),
        Column(
            "Margin",
            Kind.AMOUNT,
            example="900000000.00",
            help="The Initial and Additional Margin of all members, in EUR.",
        ),
        Column(
            "Product Type",
            Kind.CHOICE,
            required=False,
            example=PRODUCT_TYPES[0],
            help=f"One of: {', '.join(PRODUCT_TYPES)}. Only rates and FX allow a release.",
            choices=PRODUCT_TYPES,
        ),
    ),
    key=("liquidation_group",),
)
_MEMBERS = Layout(
    "members",
    "Members and other firms",
    (
        _MEMBER,
        Column("Name", Kind.TEXT, True, ("Member Name",), "Alfa Example Bank", "The legal name."),
        Column(
            "Type",
            Kind.CHOICE,
            aliases=("Member Type",),
            example=MEMBER_TYPES[0],
            help=f"One of: {', '.join(MEMBER_TYPES)}.",
            choices=MEMBER_TYPES,
        ),
        _optional("Clearing Agent", Kind.ID, "", "For an ISA Direct member, its agent's id."),
        _optional("Indemnified", Kind.YES_NO, "no", "Whether that agent indemnifies it."),
        _optional("LEI", Kind.LEI, "", "The Legal Entity Identifier."),
        _optional("Street", Kind.TEXT, "1 Sample Street", "Street and number."),
        _optional("Postcode", Kind.TEXT, "60000", "The postal code.", "Postal Code", "ZIP"),
        _optional("City", Kind.TEXT, "Sampletown", "The town or city.", "Town"),
        _optional("Country", Kind.TEXT, "DE", "The country."),
        _optional("Licences", Kind.CODES, "RATES; EQUITY", "The groups it clears.", "Licenses"),
        _optional("Currencies", Kind.CURRENCIES, "EUR; JPY", "The currencies it clears."),
        *_contact("Coordinator", "Kim Example", "kim@alfa.example", "069 5550 100"),
        *_contact("Deputy", "Sam Example", "sam@alfa.example", "069 5550 101"),
        _optional("Bond Currencies", Kind.CURRENCIES, "EUR", "From its Bonds Trading Sheet."),
    ),
    key=("member_id",),
)
_ACTIVITY = Layout(
    "activity",
    "Activity in the last three months",
    (
        _MEMBER,
        _GROUP,
        _CURRENCY,
        Column("Trades", Kind.WHOLE_NUMBER, example="120", help="The number of trades booked."),
        Column(
            "Notional",
            Kind.AMOUNT,
            example="450000000.00",
            help="The average notional, in the row's currency.",
            in_row_currency=True,
        ),
        Column("Margin", Kind.AMOUNT, example="8200000.00", help="The average margin, in EUR."),
        replace(_CLUSTER, required=False, example="", help="For repos, the cluster's id."),
    ),
    key=("member_id", "liquidation_group", "currency", "bonds_cluster"),
)
_RATE = _optional(
    "Exchange Rate", Kind.RATE, "", "For a foreign currency, its price in the fund's.", "FX"
)
_BONDS = Layout(
    "bonds",
    "Bonds to auction",
    (
        Column("ISIN", Kind.ISIN, example="XS0000000009", help="The bond's ISIN."),
        _CLUSTER,
        _CURRENCY,
        Column(
            "Nominal",
            Kind.AMOUNT,
            example="50000000.00",
            help="The nominal amount on sale, in the row's currency.",
            in_row_currency=True,
        ),
        Column(
            "Units",
            Kind.WHOLE_NUMBER,
            example="10",
            help="How many units it makes.",
            least=1,
            most=MAX_UNITS,
        ),
        _optional("Name", Kind.TEXT, "Example Republic 2% 2035", "The bond's name."),
        _RATE,
    ),
    key=("isin",),
)
_PRODUCT = Column("Product", Kind.ID, True, ("Product ID",), "EUR-10Y", "The contract's id.")
_PRODUCT_TYPE = Column("Product Type", Kind.ID, example="EUR swaps", help="The type of product.")
_TERMS = Column(
    "Terms",
    Kind.TEXT,
    aliases=("Description",),
    example="Long receives 2.5% on EUR 1m for 10 years",
    help="What one contract is, as the notices will state it.",
)
_PRICES = tuple(
    _optional(f"{source} Price", Kind.SIGNED_AMOUNT, example, f"{meaning} of one long contract.")
    for source, example, meaning in (
        ("Settlement", "-1250.50", "The last settlement price, in cash,"),
        ("Market", "", "Failing that, the last market price"),
        ("Model", "", "Failing that, a model's price"),
    )
)
_UNIT = Layout(
    "unit",
    "One unsold unit, with prices",
    (
        _PRODUCT,
        Column(
            "Contracts per Unit",
            Kind.SIGNED_WHOLE_NUMBER,
            example="50",
            help="As the auction's winner would have held them: negative if short.",
        ),
        _TERMS,
        replace(_PRODUCT_TYPE, required=False, help="For imposed swaps, as the margins name it."),
        _optional(
            "Part of Auction Price",
            Kind.SIGNED_AMOUNT,
            "",
            "For a tear-up of several products after a partly successful auction: "
            "how much of the best price for one unit falls on this row.",
        ),
        *_PRICES,
    ),
    key=("product",),
)
_HEDGES = Layout(
    "hedges",
    "Hedging swaps, with prices",
    (
        _PRODUCT,
        Column(
            "Contracts",
            Kind.SIGNED_WHOLE_NUMBER,
            example="-200",
            help="The clearing house's side: negative if short. Members take the other.",
        ),
        _TERMS,
        _PRODUCT_TYPE,
        replace(_CURRENCY, required=False, help="Of the prices. If empty, the auction's."),
        _RATE,
        *(replace(price, in_row_currency=True) for price in _PRICES),
    ),
    key=("product",),
)
_POSITIONS = Layout(
    "positions",
    "Open positions",
    (
        _MEMBER,
        _ACCOUNT,
        _PRODUCT,
        Column("Contracts", Kind.SIGNED_WHOLE_NUMBER, example="-250", help="Negative if short."),
    ),
    key=("member_id", "account", "product"),
)
_MARGINS = Layout(
    "margins",
    "Average margins",
    (
        _MEMBER,
        _ACCOUNT,
        _PRODUCT_TYPE,
        Column("Average Margin", Kind.AMOUNT, example="8200000.00", help="Of 3 months, in EUR."),
        _optional("Supplementary Margin", Kind.AMOUNT, "0.00", "The part that does not count."),
    ),
    key=("member_id", "account", "product_type"),
)
_CLAIMS = Layout(
    "claims",
    "Claims by netting set",
    (
        _MEMBER,
        Column("Netting Set", Kind.ID, example="OWN", help="The netting set's id."),
        _optional("Trade ID", Kind.ID, "", "If the file has a row for each trade.", "Trade"),
        replace(_CURRENCY, required=False, help="Of the amount. If empty, EUR."),
        _RATE,
        Column(
            "Amount",
            Kind.SIGNED_AMOUNT,
            example="-310000.00",
            help="What the member pays. Negative if the clearing house pays.",
            in_row_currency=True,
        ),
    ),
    key=("member_id", "netting_set", "trade_id", "currency"),
)
# A member may pay in several parts, so rows may repeat.
_PAYMENTS = Layout(
    "payments",
    "Payments received",
    (
        _MEMBER,
        Column("Amount", Kind.AMOUNT, example="500000.00", help="What was paid, in EUR."),
        _optional("Value Date", Kind.DATE, "2026-03-31", "The day it was credited.", "Date"),
    ),
)
_BANK_LINES = Layout(
    "bank_lines",
    "A bank's lines",
    (
        Column(
            "Value Date",
            Kind.DATE,
            aliases=("Date", "Valuta", "Wertstellung"),
            example="2026-03-31",
            help="The day on which the money moved.",
        ),
        Column(
            "Amount",
            Kind.SIGNED_AMOUNT,
            aliases=("Betrag",),
            example="500000.00",
            help="Positive for money received and negative for money paid, unless the next says.",
            in_row_currency=True,
        ),
        Column(
            "Direction",
            Kind.CHOICE,
            required=False,
            aliases=("Credit/Debit", "Debit/Credit", "C/D", "D/C", "CdtDbtInd", "Soll/Haben"),
            example="credit",
            help="Credit or debit, on the clearing house's account.",
            choices=(*CREDITS, *DEBITS),
        ),
        replace(_CURRENCY, required=False, aliases=(*_CURRENCY.aliases, "Währung")),
        _optional(
            "Reference",
            Kind.TEXT,
            "COD7K2M4Q6W3X5ZA",
            "Any text that holds the reference of a payment instruction.",
            *("Remittance Information", "Payment Reference", "Description", "Verwendungszweck"),
        ),
        _optional(
            "Bank Reference",
            Kind.ID,
            "2026033100017",
            "The bank's own id for the line, by which it is booked only once.",
            *("Transaction ID", "Entry Reference", "AcctSvcrRef"),
        ),
    ),
)
_LOSSES = Layout(
    "losses",
    "A case's losses and collateral",
    (
        _GROUP,
        Column(
            "Loss",
            Kind.SIGNED_AMOUNT,
            aliases=("Close-out Loss",),
            example="412000000.00",
            help="In EUR, with costs and before auction prices. A gain is negative.",
        ),
        Column(
            "Collateral",
            Kind.AMOUNT,
            aliases=("Margin Collateral",),
            example="250000000.00",
            help="The defaulter's own margin collateral, in EUR. Leave its clients' out.",
        ),
    ),
    key=("liquidation_group",),
)
_CLIENT_ACCOUNT = replace(_ACCOUNT, example="A-PENSION", help="The client account's id.")
_CLIENT_ACCOUNTS = Layout(
    "client-accounts",
    "Client accounts",
    (
        _MEMBER,
        _CLIENT_ACCOUNT,
        Column(
            "Type",
            Kind.CHOICE,
            aliases=("Account Type",),
            example="individual",
            help="An omnibus account has a row for each client.",
            choices=("individual", "omnibus"),
        ),
        _optional("Back-up Member", Kind.ID, "BRAVO", "The member it would port to.", "Back-up"),
        _optional("Client ID", Kind.ID, "PENSION", "Empty for an omnibus's undisclosed clients."),
        _optional("Client Name", Kind.TEXT, "Example Pension Fund", "Its legal name.", "Client"),
        *_contact("Contact", "Robin Example", "robin@example.com", "+49 69 0000 0003"),
        Column("Margin", Kind.AMOUNT, example="40000000.00", help="This client's, in EUR."),
    ),
    key=("member_id", "account", "client_id"),
)
_CLIENT_POSITIONS = Layout(
    "client-positions",
    "Client accounts' positions",
    (
        _MEMBER,
        _CLIENT_ACCOUNT,
        _GROUP,
        replace(_PRODUCT, aliases=("Product ID", "Trade ID"), help="The contract's or trade's id."),
        _CURRENCY,
        Column(
            "Quantity",
            Kind.SIGNED_AMOUNT,
            example="-250",
            help="Contracts or notional. Negative if short.",
            in_row_currency=True,
        ),
    ),
    key=("member_id", "account", "product"),
)
_ACCOUNT_FIGURES = Layout(
    "account-figures",
    "Client accounts' losses, collateral and shares",
    (
        _CLIENT_ACCOUNT,
        *_LOSSES.columns[:2],
        replace(_LOSSES.columns[2], help="The account's margin collateral for the group, in EUR."),
        Column(
            "Share",
            Kind.RATE,
            example="0.25",
            help="Its part of the group's auction payments, from 0 to 1, or as a percentage.",
            most=1,
        ),
    ),
    key=("account", "liquidation_group"),
)

LAYOUTS = {
    layout.name: layout
    for layout in (
        _REQUIREMENTS,
        _GROUPS,
        _MEMBERS,
        _ACTIVITY,
        _BONDS,
        _UNIT,
        _HEDGES,
        _POSITIONS,
        _MARGINS,
        _CLAIMS,
        _PAYMENTS,
        _BANK_LINES,
        _LOSSES,
        _CLIENT_ACCOUNTS,
        _CLIENT_POSITIONS,
        _ACCOUNT_FIGURES,
    )
}
