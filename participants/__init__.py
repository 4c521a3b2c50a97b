"""Firms, their people and their appointments, and the notices that reach them."""
