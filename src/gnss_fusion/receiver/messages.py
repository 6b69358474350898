"""A receiver's reports as ROS messages, by REP 103: SI units, east-north-up, yaw from east."""

import math
from collections.abc import Iterator
from typing import Any

from builtin_interfaces.msg import Time
from geometry_msgs.msg import Quaternion, QuaternionStamped, TwistStamped
from sensor_msgs.msg import NavSatFix, NavSatStatus, TimeReference
from std_msgs.msg import Header

from gnss_fusion.raw.messages import broadcast_to_message, epoch_to_message
from gnss_fusion.raw.observations import Ephemeris, Epoch
from gnss_fusion.receiver import topics
from gnss_fusion.receiver.decoder import Report
from gnss_fusion.receiver.fix import Fix, FixKind, Heading
from idisra.msg import GnssFix
from idisra_core.agent import Channel
from idisra_core.channels import GNSS_FIX
from idisra_core.stamps import from_stamp, to_stamp

Publication = tuple[Channel[Any], Any]

_CODES = {
    FixKind.NONE: GnssFix.NONE,
    FixKind.DEAD_RECKONED: GnssFix.DEAD_RECKONED,
    FixKind.SINGLE: GnssFix.SINGLE,
    FixKind.DIFFERENTIAL: GnssFix.DIFFERENTIAL,
    FixKind.RTK_FLOAT: GnssFix.RTK_FLOAT,
    FixKind.RTK_FIXED: GnssFix.RTK_FIXED,
}
_KINDS = {code: kind for kind, code in _CODES.items()}
# NavSatFix's status, and a typical range error in metres that turns HDOP into a rough covariance.
_SATELLITE_FIXES = {
    FixKind.SINGLE: (NavSatStatus.STATUS_FIX, 4.0),
    FixKind.DIFFERENTIAL: (NavSatStatus.STATUS_SBAS_FIX, 1.5),
    FixKind.RTK_FLOAT: (NavSatStatus.STATUS_GBAS_FIX, 0.5),
    FixKind.RTK_FIXED: (NavSatStatus.STATUS_GBAS_FIX, 0.05),
}
_UP_PER_HORIZONTAL = 2.0


def fix_to_message(fix: Fix) -> GnssFix:
    if not fix.is_usable:
        fix = Fix.none(fix.time_s, fix.satellites)
    return GnssFix(
        stamp=to_stamp(fix.time_s),
        fix=_CODES[fix.kind],
        latitude=fix.lat,
        longitude=fix.lon,
        height_m=math.nan if fix.height_m is None else fix.height_m,
        sigma_east_m=fix.sigma_east_m or math.nan,
        sigma_north_m=fix.sigma_north_m or math.nan,
        sigma_up_m=fix.sigma_up_m or math.nan,
        speed_mps=math.nan if fix.speed_mps is None else fix.speed_mps,
        course_deg=math.nan if fix.course_deg is None else fix.course_deg,
        hdop=fix.hdop or math.nan,
        satellites=fix.satellites or 0,
    )


def fix_from_message(message: GnssFix) -> Fix:
    """A message with an unknown kind or an impossible position gives a fix of kind NONE."""
    time_s, kind = from_stamp(message.stamp), _KINDS.get(message.fix, FixKind.NONE)
    if kind is FixKind.NONE or not _is_on_earth(message):
        return Fix.none(time_s, message.satellites or None)
    return Fix(
        time_s,
        message.latitude,
        message.longitude,
        _known(message.height_m),
        kind,
        _known(message.sigma_east_m),
        _known(message.sigma_north_m),
        _known(message.sigma_up_m),
        _known(message.speed_mps),
        _known(message.course_deg),
        hdop=_known(message.hdop),
        satellites=message.satellites or None,
    )


def fix_from_nav_sat_fix(message: NavSatFix, time_s: float) -> Fix:
    """From another driver. NavSatFix cannot tell RTK from other corrections."""
    status = message.status.status
    if status < NavSatStatus.STATUS_FIX or not _is_on_earth(message):
        return Fix.none(time_s)
    is_given = message.position_covariance_type != NavSatFix.COVARIANCE_TYPE_UNKNOWN
    east_m, north_m, up_m = (
        math.sqrt(variance) if is_given and 0 < variance < math.inf else None
        for variance in message.position_covariance[::4]
    )
    kind = FixKind.SINGLE if status == NavSatStatus.STATUS_FIX else FixKind.DIFFERENTIAL
    height_m = _known(message.altitude)
    return Fix(time_s, message.latitude, message.longitude, height_m, kind, east_m, north_m, up_m)


class Publications:
    """Turns the reports of one receiver into what it publishes, live or into a bag."""

    def __init__(self, frame_id: str, *, standard_topics: bool = True) -> None:
        self._frame_id = frame_id
        self._standard_topics = standard_topics
        self._last_usable: Fix | None = None

    def of(self, report: Report, stamp: Time) -> Iterator[Publication]:
        """`stamp` is when the report came, on the node's clock."""
        if isinstance(report, Fix):
            yield GNSS_FIX, fix_to_message(report)
            if self._standard_topics:
                yield from self._standard(report, stamp)
        elif isinstance(report, Heading):
            half_yaw = math.radians(90 - report.heading_deg) / 2
            turn = Quaternion(z=math.sin(half_yaw), w=math.cos(half_yaw))
            yield topics.HEADING, QuaternionStamped(header=self._enu(stamp), quaternion=turn)
        elif isinstance(report, Epoch):
            observations = epoch_to_message(report)
            observations.header = Header(stamp=stamp, frame_id=self._frame_id)
            yield topics.OBSERVATIONS, observations
        else:
            channel = topics.EPHEMERIS if isinstance(report, Ephemeris) else topics.IONOSPHERE
            yield channel, broadcast_to_message(report)

    def _standard(self, fix: Fix, stamp: Time) -> Iterator[Publication]:
        header = Header(stamp=stamp, frame_id=self._frame_id)
        if not fix.is_usable:
            # NaN poisons careless subscribers, so a lost fix repeats the last place, as NO_FIX.
            if last := self._last_usable:
                lost = Fix(fix.time_s, last.lat, last.lon, last.height_m, FixKind.DEGRADED)
                yield topics.NAV_SAT_FIX, _nav_sat_fix(lost, header)
            return
        self._last_usable = fix
        yield topics.NAV_SAT_FIX, _nav_sat_fix(fix, header)
        reference = TimeReference(header=header, time_ref=to_stamp(fix.time_s), source="gnss")
        yield topics.TIME_REFERENCE, reference
        if fix.speed_mps == 0 or (fix.speed_mps is not None and fix.course_deg is not None):
            velocity = TwistStamped(header=self._enu(stamp))
            course_rad, linear = math.radians(fix.course_deg or 0.0), velocity.twist.linear
            linear.x = fix.speed_mps * math.sin(course_rad)
            linear.y = fix.speed_mps * math.cos(course_rad)
            linear.z = fix.climb_mps or 0.0
            yield topics.VELOCITY, velocity

    def _enu(self, stamp: Time) -> Header:
        """A frame at the antenna that does not turn with the vehicle."""
        return Header(stamp=stamp, frame_id=f"{self._frame_id}_enu")


def _nav_sat_fix(fix: Fix, header: Header) -> NavSatFix:
    status, range_error_m = _SATELLITE_FIXES.get(fix.kind, (NavSatStatus.STATUS_NO_FIX, None))
    message = NavSatFix(
        header=header,
        status=NavSatStatus(status=status, service=NavSatStatus.SERVICE_GPS),
        latitude=fix.lat,
        longitude=fix.lon,
        altitude=math.nan if fix.height_m is None else fix.height_m,
    )
    rough_m = fix.hdop * range_error_m if fix.hdop and range_error_m else None
    east_m, north_m = fix.sigma_east_m or rough_m, fix.sigma_north_m or rough_m
    if east_m and north_m:
        up_m = fix.sigma_up_m or _UP_PER_HORIZONTAL * max(east_m, north_m)
        message.position_covariance[::4] = east_m * east_m, north_m * north_m, up_m * up_m
        message.position_covariance_type = (
            NavSatFix.COVARIANCE_TYPE_DIAGONAL_KNOWN
            if fix.sigma_east_m and fix.sigma_north_m and fix.sigma_up_m
            else NavSatFix.COVARIANCE_TYPE_APPROXIMATED
        )
    return message


def _is_on_earth(message: GnssFix | NavSatFix) -> bool:
    lat, lon = message.latitude, message.longitude
    return bool(abs(lat) <= 90 and abs(lon) <= 180 and (lat or lon))


def _known(value: float) -> float | None:
    return value if math.isfinite(value) else None
