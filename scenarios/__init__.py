"""Bundled scenarios and study presets."""
