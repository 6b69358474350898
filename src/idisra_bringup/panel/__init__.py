"""The operator's panel: a live page, served from the process of `idisra run`."""
