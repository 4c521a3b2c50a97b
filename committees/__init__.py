"""Default Management Committees: seats, meetings, advice and decisions."""
