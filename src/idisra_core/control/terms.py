"""What the centre and the stations must agree on."""

from idisra.msg import Announcement, ControlStatus
from idisra_core.agent import Channel
from idisra_core.channels import area_of
from idisra_core.line.model import End
from idisra_core.link import MAX_AGE_S
from idisra_core.site import Site

# In CENTRE, and in each station's namespace.
CONTROL_STATUS = Channel("control_status", ControlStatus)
# In a station's namespace.
ANNOUNCEMENT = Channel("announcement", Announcement)

BEAT_S = 10.0
CONTROL_LEASE_S = 35.0
"""The centre controls an area for this long from the last beat that its station answered."""
CENTRE_LOST_AFTER_S = CONTROL_LEASE_S + 2 * MAX_AGE_S
"""By then the centre has given the area up, and its last order is too old to be obeyed."""


def station_ids(site: Site) -> dict[str, str]:
    """By the address of each area."""
    return {station.address: station.id for station in site.line.stations.values()}


def area_at(site: Site, end: End) -> str:
    """The area in which a track end lies, or "" for one that no route leads from."""
    routes = site.layout.routes_from.get(end, ())
    return area_of(site.layout.routes[routes[0]].signal) if routes else ""
