"""A scenario's named series."""
