"""Bridges from real hardware to the topics of the hardware contract."""
