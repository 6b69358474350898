"""The station node: it chooses line tracks and platforms, together with its neighbours."""
