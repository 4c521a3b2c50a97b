"""Who may appoint whom (DM Auction Rules 3.3 to 3.6). It is asked at every step of a form."""

from collections.abc import Iterator

from participants.models import Appointment, Firm
from participants.queries.appointments import live_appointments
from participants.wording import FORMS
from rulebook.case import Capacity


def appointer_obstacle(appointer: Firm, capacity: str) -> str:
    """Why this firm cannot use this form at all. Empty if it can."""
    if appointer.defaulted_on:
        return f"{appointer} is in default."
    if capacity == Capacity.CLEARING_AGENT:
        is_isa_direct = appointer.kind == Firm.Kind.ISA_DIRECT
        return "" if is_isa_direct else "Only an ISA Direct member has a Clearing Agent to appoint."
    if appointer.is_member:
        return ""
    if appointer.kind == Firm.Kind.BIDDING_AGENT:
        return "A Bidding Agent cannot appoint a sub-agent, or anyone else (DM Auction Rules 3.5)."
    return "Only a Clearing Member or an FCM Clearing Member can make this appointment."


def appointee_obstacles(appointer: Firm, capacity: str, appointee: Firm | None) -> Iterator[str]:
    """A Member with more licences than its appointer has the same ones (Reading 54)."""
    if appointee is None:
        if not FORMS[capacity].admits_new_firm:
            yield "Only a Clearing Member can be appointed by this form. Name one."
        return
    if appointee == appointer:
        yield "A firm cannot appoint itself."
    if appointee.defaulted_on:
        yield f"{appointee} is in default."
    if capacity == Capacity.CLEARING_AGENT and appointee.id != appointer.clearing_agent_id:
        yield f"The Clearing Agent of {appointer} is {appointer.clearing_agent}."
    if capacity == Capacity.SELECTED:
        if appointee.kind != Firm.Kind.CLEARING_MEMBER:
            yield f"{appointee} cannot be selected: it must be a Clearing Member, and not an FCM."
        elif lacking := sorted(set(appointer.licensed_groups) - set(appointee.licensed_groups)):
            yield f"{appointee} needs every licence of {appointer}, and lacks {', '.join(lacking)}."


def obstacles(appointment: Appointment) -> list[str]:
    appointer, capacity = appointment.appointer, appointment.capacity
    if obstacle := appointer_obstacle(appointer, capacity):
        return [obstacle]
    found = list(appointee_obstacles(appointer, capacity, appointment.appointee))
    if _repeats_another(appointment):
        found.append(f"Another form already appoints {appointment.company} in this way.")
    return found


def _repeats_another(appointment: Appointment) -> bool:
    others = live_appointments().filter(
        appointer=appointment.appointer, capacity=appointment.capacity
    )
    if appointment.appointee:
        others = others.filter(appointee=appointment.appointee)
    else:
        others = others.filter(appointee=None, company__iexact=appointment.company)
    return any(
        _overlap(groups, appointment.groups)
        for groups in others.exclude(id=appointment.id).values_list("groups", flat=True)
    )


def _overlap(groups: list[str], others: list[str]) -> bool:
    """An empty list stands for all groups."""
    return not groups or not others or not set(groups).isdisjoint(others)
