"""The dispatch rules of Dianellou and others, for the method `priority-rules` and `study wind-pv-phs`."""
