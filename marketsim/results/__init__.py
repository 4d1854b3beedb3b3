"""Writing and opening a run folder."""
