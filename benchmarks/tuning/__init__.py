"""Choosing constants, on periods that no reported score covers."""
