"""Formatting, charts and PDF."""
