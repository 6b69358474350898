"""Automatic driving."""
