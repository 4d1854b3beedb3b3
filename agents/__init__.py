"""The market's actors and their strategies."""
