"""The physical system: assets, reserve products and the calendar."""
