"""One module for each command. It defines `command`, and imports nothing heavy until that runs."""
