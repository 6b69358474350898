"""Positions from raw GNSS measurements."""
