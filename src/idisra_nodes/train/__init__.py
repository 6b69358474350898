"""The train node: it finds its way, claims routes, and tells protection how far it may go."""
