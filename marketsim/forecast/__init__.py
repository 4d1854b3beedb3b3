"""Price forecasters and their scoring."""
