"""What the four appointment forms say (DM Auction Rules 3.3 to 3.6, and the forms annexed)."""

from dataclasses import dataclass

import msgspec

from participants.models import Appointment
from participants.models.appointments import TITLES
from rulebook.case import Capacity

SIGNATURES_OF_A_FIRM = 2
NOTICE_BUSINESS_DAYS = 5

_CONTACT = "The contact person can be reached throughout business hours, in German or English."
_BINDS_US = "It may bid in our name. Each such bid is our bid, and binds us alone."
_ABLE = "It has the people and the expertise to take part in auctions, and will keep to the rules."
_DUTY_STAYS = (
    "The duty to bid stays ours. If it bids too little, too badly or not at all, the penalty "
    "and the earlier use of contributions fall on us."
)
_ENDS_AT_ONCE = "The appointer can end it at any time. A default of either firm ends it at once."


@dataclass(frozen=True, kw_only=True)
class Form:
    capacity: Capacity
    rule: str
    summary: str
    conditions: tuple[str, ...]
    declarations: tuple[str, ...]
    counter_declarations: tuple[str, ...] = ()
    asks_affiliation: bool = False
    asks_groups: bool = False
    admits_new_firm: bool = False

    @property
    def title(self) -> str:
        return TITLES[self.capacity]


FORMS: dict[str, Form] = {
    form.capacity: form
    for form in (
        Form(
            capacity=Capacity.BIDDING_AGENT,
            rule="DM Auction Rules 3.5",
            summary="Any firm that bids in a Member's name. Its bids bind the Member, and count "
            "toward the Member's duty.",
            conditions=(
                "The agent cannot pass the task on: an agent of its own cannot bid for the Member.",
                "The agent of an FCM Clearing Member bids only in hedging auctions "
                "(FCM Default Rules 4.2 (2)(iii)(a)).",
                "A suspension of the Member also suspends its agent.",
                _ENDS_AT_ONCE,
            ),
            declarations=(
                _BINDS_US,
                _ABLE,
                "It will appoint no agent in its turn.",
                _DUTY_STAYS,
                _CONTACT,
            ),
            asks_affiliation=True,
            asks_groups=True,
            admits_new_firm=True,
        ),
        Form(
            capacity=Capacity.CLIENT,
            rule="DM Auction Rules 3.4",
            summary="A Member's client, which bids alongside it. Its bids bind the Member, and "
            "count toward the Member's duty.",
            conditions=("A suspension of the Member also suspends its clients.", _ENDS_AT_ONCE),
            declarations=("It is our client.", _BINDS_US, _CONTACT),
            admits_new_firm=True,
        ),
        Form(
            capacity=Capacity.CLEARING_AGENT,
            rule="DM Auction Rules 3.3",
            summary="The Clearing Agent of an ISA Direct member, bidding in that member's name. "
            "Its bids bind the ISA Direct member, and count toward nobody's duty.",
            conditions=("Only the member's own Clearing Agent can be appointed.", _ENDS_AT_ONCE),
            declarations=("It is our Clearing Agent.", _BINDS_US, _CONTACT),
        ),
        Form(
            capacity=Capacity.SELECTED,
            rule="DM Auction Rules 3.6",
            summary="Another Clearing Member, which bids in a Member's place but for its own "
            "account. Its bids bind itself, and count toward the appointer's duty.",
            conditions=(
                "It is a Clearing Member, not an FCM, and holds every licence of the appointer.",
                "Two of its managers countersign.",
                f"The appointer's notice ends it only for auctions at least {NOTICE_BUSINESS_DAYS} "
                "business days later.",
                "A default of either firm ends it at once.",
            ),
            declarations=("It takes part in auctions in our place.", _ABLE, _DUTY_STAYS, _CONTACT),
            counter_declarations=(
                "We accept the appointment.",
                "We bid in our own name and for our own account. Each such bid binds us alone.",
            ),
            asks_affiliation=True,
        ),
    )
}


class Wording(msgspec.Struct, frozen=True, kw_only=True):
    """One filled-in form. A signature keeps a copy, so that no later release can reword it."""

    facts: list[tuple[str, str]]
    declarations: list[str]
    counter_declarations: list[str]


def wording_of(appointment: Appointment) -> Wording:
    for signature in appointment.valid_signatures:
        return msgspec.convert(signature.wording, Wording)
    form, appointer = FORMS[appointment.capacity], appointment.appointer
    contact = (appointment.contact_name, appointment.contact_phone, appointment.contact_email)
    affiliation = {True: "Yes", False: "No", None: ""}[appointment.is_affiliate]
    facts = [
        ("Appointer", f"{appointer} (Member ID {appointer.id})"),
        ("Appointed firm", appointment.company),
        ("Its LEI", appointment.lei),
        ("Its address", appointment.address),
        ("Its contact person", ", ".join(filter(None, contact))),
        ("Their fax", appointment.contact_fax),
        ("Affiliate of the appointer", affiliation),
        (
            "Liquidation Groups",
            (", ".join(appointment.groups) or "All") if form.asks_groups else "",
        ),
    ]
    opening = f"We appoint {appointment.company} as our {form.title}, under {form.rule}."
    return Wording(
        facts=[(label, value) for label, value in facts if value],
        declarations=[opening, *form.declarations],
        counter_declarations=list(form.counter_declarations),
    )
