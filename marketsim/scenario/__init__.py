"""YAML and tables to a validated scenario."""
