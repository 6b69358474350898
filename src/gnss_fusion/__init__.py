"""Receiver drivers, positioning, train integrity and track inspection."""
