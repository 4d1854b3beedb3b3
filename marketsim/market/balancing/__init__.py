"""The hourly stage: each step re-dispatched against what really happens. See docs/market-design.md."""
