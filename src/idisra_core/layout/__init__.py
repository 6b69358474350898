"""What is derived from a line: sections, routes, owners, neighbourhoods and paths."""
