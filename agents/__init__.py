"""The market's actors, as Mesa agents.

| File | Agent |
|---|---|
| `generators`, `storage`, `renewables`, `industry`, `consumers` | Owners, and their default strategies |
| `operator` | Clears each stage, and settles energy |
| `tso` | Sizes and buys reserves, pays uplift, and may own stores |
| `government` | Applies the policy instruments |
"""
