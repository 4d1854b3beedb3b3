"""The ledger, and the payments that follow from a schedule."""
