"""What stations and junctions must agree on to share news of closures."""

from collections.abc import Set

from idisra_core.layout.model import Layout

NEWS_REPEAT_S = 20.0
NEWS_LIFE_S = 70.0
"""News that is not repeated lapses, so a lost message or a dead node leaves nothing diverted."""


def junction_of(address: str) -> str:
    return "/".join(address.split("/", 2)[:2])


def routes_over(layout: Layout, sections: Set[str]) -> frozenset[str]:
    if not sections:
        return frozenset()
    return frozenset(
        route.id
        for route in layout.routes.values()
        if any(use.run_over and use.section in sections for use in route.sections)
    )
