"""The junction node: it spreads news of closures, so that stations send trains round them."""
