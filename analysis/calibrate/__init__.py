"""A scenario's named parameters, fitted to observed prices. See docs/calibration.md."""
