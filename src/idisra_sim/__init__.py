"""Simulated hardware and physics, faults, and the referee."""
