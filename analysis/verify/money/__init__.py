"""Costs and payments, worked out again from the dispatch."""
