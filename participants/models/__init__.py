from participants.models.appointments import Appointment, Signature
from participants.models.calendar import CalendarDay
from participants.models.firms import Activity, Firm, Group, Licence
from participants.models.notices import Notice, NoticeRead
from participants.models.people import Level, Person, Role
from participants.models.signin import Invite, Throttle, Token

__all__ = [
    "Activity",
    "Appointment",
    "CalendarDay",
    "Firm",
    "Group",
    "Invite",
    "Level",
    "Licence",
    "Notice",
    "NoticeRead",
    "Person",
    "Role",
    "Signature",
    "Throttle",
    "Token",
]
