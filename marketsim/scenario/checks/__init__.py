"""Checks that span several fields of a scenario."""
