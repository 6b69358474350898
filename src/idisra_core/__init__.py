"""The line, its derived layout, the agent contract and the safe link."""
