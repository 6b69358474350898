"""A receiver's message as the filters take it."""

from gnss_fusion.fusion.measurement import Measurement, measurement
from gnss_fusion.receiver.fix import FixKind
from idisra.msg import GnssFix
from idisra_core.stamps import from_stamp

_KINDS = {getattr(GnssFix, kind.name): kind for kind in FixKind if hasattr(GnssFix, kind.name)}


def from_message(message: GnssFix) -> Measurement | None:
    return measurement(
        from_stamp(message.stamp),
        message.latitude,
        message.longitude,
        _KINDS.get(message.fix, FixKind.NONE),
        (message.sigma_east_m, message.sigma_north_m),
        message.hdop,
        message.speed_mps,
        message.course_deg,
    )
