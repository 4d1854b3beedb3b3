"""The files, tables and overrides that are merged into a scenario."""
