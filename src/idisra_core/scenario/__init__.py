"""Scenarios: a line, the trains that run on it, and what goes wrong."""
