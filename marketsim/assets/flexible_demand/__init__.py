"""Electrolysers, electric-vehicle fleets and shiftable industrial processes."""
