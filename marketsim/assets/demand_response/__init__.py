"""Load that is given up at a price."""
