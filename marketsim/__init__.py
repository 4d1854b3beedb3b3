"""An agent-based electricity market simulator."""
