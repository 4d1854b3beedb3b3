"""Reservoir plants and open-loop pumped hydro."""
