"""Offers, outcomes, clearing methods and the ledger."""
