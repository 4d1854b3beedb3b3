"""Support schemes and other instruments."""
