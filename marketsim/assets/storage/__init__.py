"""Batteries, closed-loop pumped hydro and compressed air."""
