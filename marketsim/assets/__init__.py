"""The kinds of asset, a folder each, and what they share. `kind.Kind` is their interface."""
