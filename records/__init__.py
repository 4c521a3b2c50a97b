"""The audit trail, approval by a second member of staff, and the outbox."""
