"""The receiver driver: from NMEA and UBX bytes, or a saved log, to fixes and raw measurements."""

from gnss_fusion.receiver.fix import Fix, FixKind, Heading

__all__ = ["Fix", "FixKind", "Heading"]
