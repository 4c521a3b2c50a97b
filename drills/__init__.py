"""Rehearsals of a default: scenarios, simulated bidders, practice, and the report."""
