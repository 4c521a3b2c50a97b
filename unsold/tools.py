"""What each tool is called, what it needs, and what it does, in words."""

from dataclasses import dataclass

from rulebook.unsold import Tool


@dataclass(frozen=True, kw_only=True)
class Description:
    name: str
    rule: str
    summary: str  # for staff
    details: tuple[str, ...]  # the fields of a measure that staff fill in
    files: tuple[str, ...] = ()  # the layouts to upload, in order
    weight: str = ""  # the column heading for what shares follow
    notice: str  # the title of its notice
    announcement: str  # the notice's first paragraph


TOOLS = {
    Tool.TEAR_UP: Description(
        name="Tear-up",
        rule="FCM Regulations 9.6.1; Clearing Conditions 7.5.4.1",
        summary="Ends the opposite positions of surviving members, pro rata to open interest, "
        "and settles them in cash.",
        details=("units", "effective_at", "reason"),
        files=("unit", "positions"),
        weight="Open interest",
        notice="Cash Settlement Notice",
        announcement="The clearing house terminates the transactions below and settles them in "
        "cash. From the Cash Settlement Time, neither side has any further obligation under them. "
        "Payments and deliveries that were due by then remain due.",
    ),
    Tool.HEDGING_SWAPS: Description(
        name="Imposed hedging swaps",
        rule="FCM Regulations 9.6.2 (1); Clearing Conditions 7.5.4",
        summary="Hedges what is unsold by booking swaps to members that traded the product type "
        "in the three months before the default, pro rata to average margin.",
        details=("reason",),
        files=("hedges", "margins"),
        weight="Average margin ({currency})",
        notice="DM Swap Hedging Transaction Notice",
        announcement="To hedge positions that no auction sold, the clearing house has established "
        "the swaps below with your firm, and books them to the accounts shown. They are binding.",
    ),
    Tool.FURTHER_AUCTION: Description(
        name="Further auction",
        rule="FCM Regulations 9.6.2 (2); Clearing Conditions 7.5.4",
        summary="Offers what is unsold, with its hedges, in another DM auction. Only after one "
        "may additional swaps be imposed.",
        details=("further", "reason"),
        notice="Notice of a DM Swap Auction",
        announcement="The auction below offers positions that an earlier auction did not sell. "
        "Your firm is one of its Mandatory Participants. What it does not sell, the clearing "
        "house may book to them as Additional Swap Transactions (FCM Regulations 9.6.2 (3)).",
    ),
    Tool.ADDITIONAL_SWAPS: Description(
        name="Imposed additional swaps",
        rule="FCM Regulations 9.6.2 (3); Clearing Conditions 7.5.4",
        summary="Books what a further auction did not sell to its Mandatory Participants, "
        "pro rata to average margin.",
        details=("units", "reason"),
        files=("unit", "margins"),
        weight="Average margin ({currency})",
        notice="Additional Swap Transaction Notice",
        announcement="A further auction, in which your firm was a Mandatory Participant, left "
        "positions unsold. The clearing house has established the swaps below with your firm, and "
        "books them to the accounts shown. They are binding.",
    ),
    Tool.GROUP_SETTLEMENT: Description(
        name="Cash settlement of a group",
        rule="FCM Regulations 9.6.3; Clearing Conditions 7.5.4",
        summary="On a deficiency, ends all trades of all survivors in the group, and leaves one "
        "net claim for each netting set. Clearing in the group is suspended.",
        details=("deficiency", "effective_at", "reason"),
        files=("claims",),
        notice="Liquidation Group Cash Settlement Notice",
        announcement="The clearing house has determined a deficiency in this Liquidation Group. "
        "It terminates all transactions in the group, and suspends clearing in it. At the time "
        "below, all primary obligations under them expire, and are replaced by the difference "
        "claim of each netting set.",
    ),
}

AUCTION_TOOLS = [tool for tool in Tool if tool is not Tool.GROUP_SETTLEMENT]
# These take contracts off the clearing house's book. A hedge does not.
COVERING_TOOLS = (Tool.TEAR_UP, Tool.ADDITIONAL_SWAPS)
