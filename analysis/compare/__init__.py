"""The differences between runs."""
