"""A whole run, and the figures that sum it up."""
