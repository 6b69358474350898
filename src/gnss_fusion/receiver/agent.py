"""The `receiver` node: a receiver's bytes in; fixes, raw measurements and health out."""

import math
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from builtin_interfaces.msg import Time
from pydantic import Field

from gnss_fusion.receiver import topics
from gnss_fusion.receiver._calendar import DAY_S, is_dated
from gnss_fusion.receiver.decoder import Decoder, Report
from gnss_fusion.receiver.fix import Fix, FixKind, Heading
from gnss_fusion.receiver.messages import Publications
from idisra.msg import ReceiverBytes
from idisra_core.agent import Agent, Channel, Health, Level, Parameters, Port
from idisra_core.channels import GNSS_FIX, RECEIVER_BYTES
from idisra_core.stamps import LAST_STAMP_S

if TYPE_CHECKING:
    from idisra_core.site import Site


class ReceiverParameters(Parameters):
    frame_id: str = Field("", description="The antenna's frame. Empty means <namespace>/gnss.")
    standard_topics: bool = Field(
        True, description="Also publish each fix as NavSatFix, velocity and TimeReference."
    )
    heading_offset_deg: float = Field(
        0.0, ge=-180, le=180, description="Added to the receiver's heading to give the vehicle's."
    )
    pause_s: float = Field(
        0.1, ge=0.01, le=1, description="A pause this long ends an epoch that lacks a sentence."
    )
    silence_s: float = Field(
        3.0, ge=0.1, le=600, description="Health is an error after this long without an epoch."
    )


class ReceiverAgent(Agent):
    parameter_type = ReceiverParameters

    def __init__(self, port: Port, site: "Site", parameters: ReceiverParameters) -> None:
        super().__init__(port, site, parameters)
        self._parameters = parameters
        self._decoder = Decoder()
        self._publications = Publications(
            parameters.frame_id or f"{port.address}/gnss".lstrip("/"),
            standard_topics=parameters.standard_topics,
        )
        # The other topics appear with their first message, as few receivers have them all.
        usual: list[Channel[Any]] = [GNSS_FIX]
        if parameters.standard_topics:
            usual += [topics.NAV_SAT_FIX, topics.VELOCITY, topics.TIME_REFERENCE]
        self._publishers: dict[Channel[Any], Callable[[Any], None]] = {
            channel: port.publisher(channel, port.address) for channel in usual
        }
        self._epoch_arrival = Time()
        self._last_fix = Fix.none(math.nan)
        self._last_bytes_s = self._last_epoch_s = -math.inf
        self._is_awaiting_pause = False
        port.subscribe(RECEIVER_BYTES, port.address, self._on_bytes)

    def health(self) -> Health:
        now_s, fix = self.port.now(), self._last_fix
        values = {
            "fix": str(fix.kind),
            "satellites": str(fix.satellites or ""),
            "corrupt_frames": str(self._decoder.bad_frames),
        }
        if now_s - self._last_bytes_s > self._parameters.silence_s:
            return Health(Level.ERROR, "the receiver is silent", values)
        if now_s - self._last_epoch_s > self._parameters.silence_s:
            return Health(Level.ERROR, "bytes arrive but no epochs; check the baud rate", values)
        if not fix.is_usable or fix.kind is FixKind.DEAD_RECKONED:
            return Health(Level.WARN, "no satellite fix", values)
        return Health(values=values)

    def _on_bytes(self, message: ReceiverBytes) -> None:
        decoder = self._decoder
        self._last_bytes_s = decoder.calendar.today_s = self.port.now()
        if not decoder.epoch_is_open:
            self._epoch_arrival = message.stamp
        for report in decoder.feed(bytes(message.data)):
            if isinstance(report, Fix):
                self._publish(report, self._epoch_arrival)
                self._epoch_arrival = message.stamp
            else:
                self._publish(report, message.stamp)
        if decoder.epoch_is_complete:
            self._close_epoch()
        elif decoder.epoch_is_open and not self._is_awaiting_pause:
            self._await_pause()

    def _await_pause(self) -> None:
        last_bytes_s = self._last_bytes_s

        def look() -> None:
            self._is_awaiting_pause = False
            if self._last_bytes_s == last_bytes_s:
                self._close_epoch()
            elif self._decoder.epoch_is_open:
                self._await_pause()

        self._is_awaiting_pause = True
        self.port.after(self._parameters.pause_s, look)

    def _close_epoch(self) -> None:
        for report in self._decoder.close_epoch():
            self._publish(report, self._epoch_arrival)

    def _publish(self, report: Report, arrival: Time) -> None:
        if isinstance(report, Fix):
            report = self._last_fix = self._timed(report)
            self._last_epoch_s = self._last_bytes_s
        elif isinstance(report, Heading):
            report = Heading(report.heading_deg + self._parameters.heading_offset_deg)
        for channel, message in self._publications.of(report, arrival):
            if channel not in self._publishers:
                self._publishers[channel] = self.port.publisher(channel, self.port.address)
            self._publishers[channel](message)

    def _timed(self, fix: Fix) -> Fix:
        """The fix with the node's clock in place of a time or a date that the receiver lacks."""
        now_s = self._last_bytes_s
        if not fix.time_s <= LAST_STAMP_S or not (fix.is_usable or is_dated(fix.time_s)):
            return Fix.none(now_s, fix.satellites)
        if is_dated(fix.time_s):
            return fix
        return fix._replace(time_s=fix.time_s + round((now_s - fix.time_s) / DAY_S) * DAY_S)
