from participants.models.appointments import Appointment
from participants.models.firms import Activity, Firm, Group, Licence
from participants.models.notices import Notice, NoticeRead
from participants.models.people import Level, Person, Role

__all__ = [
    "Activity",
    "Appointment",
    "Firm",
    "Group",
    "Level",
    "Licence",
    "Notice",
    "NoticeRead",
    "Person",
    "Role",
]
