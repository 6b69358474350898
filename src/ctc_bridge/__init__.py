"""The control centre: it plans and watches, and the peers decide."""
