"""A country's scenario, built from its public data and a small table of assumptions. See docs/country.md."""
