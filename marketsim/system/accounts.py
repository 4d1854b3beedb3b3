"""Accounts that every ledger has. Of these, only the TSO may own assets."""

MARKET = "market"
TSO = "tso"
GOVERNMENT = "government"
OUTSIDE = "outside"
"""Fuel suppliers, foreign markets and everyone else who is not simulated."""

RESERVED = (MARKET, GOVERNMENT, OUTSIDE)
