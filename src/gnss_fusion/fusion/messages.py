"""A receiver's fix and a train's run path, as the filters take them."""

from gnss_fusion.fusion.measurement import Measurement, measurement
from gnss_fusion.receiver.fix import FixKind
from gnss_fusion.track.path import Path
from idisra.msg import GnssFix, RunPath
from idisra_core.line.model import Line, Span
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


def path_from_message(line: Line, message: RunPath) -> Path:
    """Raises ValueError if it is not on the line, or has no length."""
    spans = [Span(span.track, span.from_m, span.to_m) for span in message.spans]
    return Path(line, spans, message.from_m)
