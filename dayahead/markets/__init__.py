"""Zones, clocks, holidays, series and when each is published."""
