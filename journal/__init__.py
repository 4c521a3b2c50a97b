"""Two views of all that has happened: the audit log for staff, and each account's event feed."""
