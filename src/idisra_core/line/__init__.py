"""A railway line: its model, its file and its importers."""
