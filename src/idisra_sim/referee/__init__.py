"""The referee. It sees only the truth, and shares no logic with the agents or the layout."""
