"""The fixed automatic function of Cseh, Sághi and Tarnai: one route from each signal, for all."""

from collections.abc import Callable, Collection
from functools import partial

from idisra_core.channels import area_of
from idisra_core.layout.model import Route
from idisra_core.layout.planner import Planner
from idisra_core.line.model import End
from idisra_core.site import Site


def routes_of(site: Site, area: str) -> list[Route]:
    """Those that start at the area's signals."""
    routes = site.layout.routes.values()
    return [it for it in routes if isinstance(it.entry, str) and area_of(it.signal) == area]


def fixed_routes(
    site: Site, area: str, platforms: Collection[str], main_directions: Collection[str]
) -> list[str]:
    """Each passes trains through: past a platform, in the main direction, and else straight on."""
    line, known = site.line, site.layout.routes
    own = {route.id: route for route in routes_of(site, area) if not route.wrong_way}
    planner = Planner(line, site.layout)
    main = [
        end
        for end in site.layout.routes_from
        if isinstance(end, End) and str(end) in main_directions
    ]

    def passes(route: Route) -> bool:
        return route.id not in own or (isinstance(route.exit, End) and not ends_here(route))

    def ends_here(route: Route) -> bool:
        return route.exit in line.buffer_stops

    def serves(wanted: Collection[str], route: Route) -> bool:
        return any(use.platform in wanted for use in route.platforms)

    def leads_to(is_goal: Callable[[Route], bool], first: Route) -> bool:
        found = [first]
        for route in found:
            if is_goal(route):
                return True
            if route.id in own:
                onward = (known[name] for name in route.following)
                found += [it for it in onward if not it.wrong_way and it not in found]
        return False

    def is_main(route: Route) -> bool:
        if isinstance(route.exit, End):
            return route.exit in main
        return any(planner.can_finish(route.exit, end, length_m=0.0) for end in main)

    here = {it.id for it in line.platforms.values() if line.stations[it.station].address == area}

    def merit(route: Route) -> tuple[bool, bool, bool, bool, int]:
        return (
            is_main(route),
            leads_to(partial(serves, platforms), route),
            leads_to(partial(serves, here), route),
            not any(line.tracks[span.track].siding for span in route.spans),
            -sum(use.position != 0 for use in route.points),
        )

    chosen = []
    for entry in dict.fromkeys(route.entry for route in own.values()):
        choices = (own[name] for name in site.layout.routes_from[entry] if name in own)
        if through := [route for route in choices if leads_to(passes, route)]:
            chosen.append(max(through, key=merit).id)
    return chosen
