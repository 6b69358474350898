"""The two hosts, the process plan, bags, markers and the command line."""
