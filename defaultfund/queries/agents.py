"""Contributions whose ISA Direct member has changed its Clearing Agent."""

from defaultfund.models import Contribution
from participants.models import Firm


def awaiting_transfer() -> list[Contribution]:
    """Those that a Member provides although the register names another agent."""
    agents = dict(Firm.objects.exclude(clearing_agent=None).values_list("id", "clearing_agent"))
    current = Contribution.objects.filter(isa_direct=True, ended_on=None)
    return [
        each for each in current if agents.get(each.holder_id, each.member_id) != each.member_id
    ]
