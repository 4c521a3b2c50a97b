"""Contributions, the ledger, realisation, and all that follows when the fund is used."""
