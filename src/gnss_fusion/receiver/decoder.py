"""From a receiver's bytes to its reports: one fix for each epoch, and what else it sends."""

import math

from gnss_fusion.raw.observations import Ephemeris, Epoch, Ionosphere
from gnss_fusion.raw.ubx import RAWX, SFRBX, RawDecoder
from gnss_fusion.receiver import _nmea, _ubx
from gnss_fusion.receiver._calendar import DAY_S, Calendar
from gnss_fusion.receiver._draft import Draft, Sigmas
from gnss_fusion.receiver._framing import Framer, UbxMessage
from gnss_fusion.receiver.fix import Fix, FixKind, Heading

Report = Fix | Heading | Epoch | Ephemeris | Ionosphere

_SAME_EPOCH_S = 0.0095  # NMEA may cut the time to hundredths where UBX gives it in full.
_FRESH_DATE_S = 10


class Decoder:
    """Decodes NMEA and UBX mixed in one stream. No input makes it raise.

    An epoch's fix is reported when the next epoch starts. A live reader need not wait for that:
    it calls `close_epoch` once `epoch_is_complete`, or when the stream pauses. A fix of kind NONE
    has NaN for its time if the receiver gave none.

    Some receivers give several different positions under one time. The last is the epoch's fix,
    and `every_position` reports the others before it.
    """

    def __init__(self, *, every_position: bool = False) -> None:
        self._every_position = every_position
        self.calendar = Calendar()
        self._framer = Framer()
        self._raw = RawDecoder()
        self._reports: list[Report] = []
        self._draft: Draft | None = None
        self._expected_types = {"GGA", "RMC", "GST"}  # At first: all that NMEA can tell.
        self._early_sigmas: tuple[float, Sigmas] | None = None
        self._zda: tuple[float, float] | None = None
        self._gps_ahead_s = 18.0
        self._malformed_frames = 0

    @property
    def bad_frames(self) -> int:
        return self._framer.corrupt_frames + self._malformed_frames

    @property
    def epoch_is_open(self) -> bool:
        return self._draft is not None and not self._draft.published

    @property
    def epoch_is_complete(self) -> bool:
        """Whether the open epoch has every type of sentence that the one before it had."""
        if self._draft is None or self._draft.published:
            return False
        return self._expected_types <= self._draft.extras.union(self._draft.kinds)

    def feed(self, chunk: bytes, *, last: bool = False) -> list[Report]:
        """The reports that `chunk` completes. `last` says that the stream ends or breaks here."""
        for frame in self._framer.feed(chunk, last=last):
            try:
                if isinstance(frame, str):
                    self._add_sentence(frame)
                else:
                    self._add_ubx(frame)
            except (ValueError, IndexError):
                self._malformed_frames += 1
        reports, self._reports = self._reports, []
        return reports + self.close_epoch() if last else reports

    def close_epoch(self) -> list[Report]:
        """The open epoch's fix, if there is one. What comes for it later is dropped."""
        draft = self._draft
        if draft is None or draft.published or not draft.kinds:
            return []
        draft.published = True
        kind = draft.kind()
        if math.isnan(draft.time_of_day_s):
            return [draft.fix(math.nan, FixKind.NONE)]
        if kind is FixKind.NONE:  # A receiver that has no fix may not know the time either.
            return [draft.fix(self.calendar.guess_s(draft.time_of_day_s), kind)]
        if self._zda and draft.midnight_s is None:
            midnight_s, time_of_day_s = self._zda
            days = round((time_of_day_s - draft.time_of_day_s) / DAY_S)
            if abs(time_of_day_s - draft.time_of_day_s - days * DAY_S) < _FRESH_DATE_S:
                draft.midnight_s = midnight_s + days * DAY_S
            self._zda = None
        fix = draft.fix(self.calendar.time_s(draft.time_of_day_s, draft.midnight_s), kind)
        if self._every_position:
            return [*(fix._replace(lat=lat, lon=lon) for lat, lon in draft.superseded), fix]
        return [fix]

    def _add_sentence(self, sentence: str) -> None:
        if sentence[5:6] != "," or sentence[0] == "P":  # P starts a maker's own sentences.
            return
        name = sentence[2:5]
        if name in _nmea.POSITION_SENTENCES:
            self._add_position_sentence(name, sentence.split(","))
        elif name == "GST":
            self._add_sigmas(sentence.split(","))
        elif name == "ZDA":
            fields = sentence.split(",")
            if fields[1] and fields[4]:
                self._zda = _nmea.zda_midnight_s(fields), _nmea.time_of_day_s(fields[1])
        elif name == "VTG" and self._draft is not None:
            _nmea.add_vtg(sentence.split(","), self._draft)
            if "RMC" not in self._draft.kinds:  # Otherwise it is not worth waiting for.
                self._draft.extras.add(name)
        elif name in ("HDT", "THS"):
            heading_deg = _nmea.heading_deg(sentence.split(","))
            if heading_deg is not None:
                self._reports.append(Heading(heading_deg))

    def _add_position_sentence(self, name: str, fields: list[str]) -> None:
        time_field, add = _nmea.POSITION_SENTENCES[name]
        if name == "GLL" and len(fields) <= 6:  # The oldest form has no time and no status.
            return
        if fields[time_field]:
            draft = self._draft_at(_nmea.time_of_day_s(fields[time_field]))
            kind = add(fields, draft)
            # Some receivers send a sentence for each constellation. One with a fix is enough.
            if draft.kinds.get(name, FixKind.NONE) is FixKind.NONE:
                draft.kinds[name] = kind
            return
        # At power-on there is no time, so only a repeated type shows that a new epoch began.
        if self._draft is None or name in self._draft.kinds:
            self._start_epoch(math.nan).kinds[name] = FixKind.NONE
        elif math.isnan(self._draft.time_of_day_s):
            self._draft.kinds[name] = FixKind.NONE

    def _add_sigmas(self, fields: list[str]) -> None:
        if not fields[1]:
            return
        time_of_day_s, sigmas_m = _nmea.time_of_day_s(fields[1]), _nmea.gst_sigmas_m(fields)
        draft = self._draft
        if draft is not None and abs(draft.time_of_day_s - time_of_day_s) < _SAME_EPOCH_S:
            draft.extras.add("GST")
            if sigmas_m[0] is not None:
                draft.sigmas_m = sigmas_m
        else:
            self._early_sigmas = time_of_day_s, sigmas_m

    def _add_ubx(self, message: UbxMessage) -> None:
        identity, payload = message
        if identity in (RAWX, SFRBX):
            report = self._raw.rawx(payload) if identity == RAWX else self._raw.sfrbx(payload)
            if report is not None:
                self._reports.append(report)
            return
        gps_s = _ubx.time_of_week_s(identity, payload)
        if utc := _ubx.utc(identity, payload):
            self._gps_ahead_s = round(gps_s - utc[1]) % DAY_S
            draft = self._draft_at(utc[1])
            draft.midnight_s, draft.time_of_day_s = utc
        else:
            draft = self._draft_at((gps_s - self._gps_ahead_s) % DAY_S)
        _ubx.add(identity, payload, draft)

    def _draft_at(self, time_of_day_s: float) -> Draft:
        draft = self._draft
        if draft is not None and abs(draft.time_of_day_s - time_of_day_s) < _SAME_EPOCH_S:
            return draft
        return self._start_epoch(time_of_day_s)

    def _start_epoch(self, time_of_day_s: float) -> Draft:
        if self._draft is not None and self._draft.kinds:
            self._reports += self.close_epoch()
            self._expected_types = self._draft.extras.union(self._draft.kinds)
        draft = self._draft = Draft(time_of_day_s)
        if self._early_sigmas and abs(self._early_sigmas[0] - time_of_day_s) < _SAME_EPOCH_S:
            draft.sigmas_m = self._early_sigmas[1]
            draft.extras.add("GST")
        self._early_sigmas = None
        return draft
