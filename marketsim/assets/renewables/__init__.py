"""Plants whose output follows a profile."""
