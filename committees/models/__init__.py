from committees.models.advice import Advice, Decision, Matter
from committees.models.meetings import Attendance, Meeting, Paper
from committees.models.seats import Committee, Seat

__all__ = ["Advice", "Attendance", "Committee", "Decision", "Matter", "Meeting", "Paper", "Seat"]
