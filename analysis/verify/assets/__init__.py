"""The physical rules of each kind of asset."""
