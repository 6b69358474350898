"""Turns a receiver's times of day and dates into Unix time."""

DAY_S = 86_400.0
ROLLOVER_S = 1024 * 7 * DAY_S
_FIRST_DATE_S = 3652 * DAY_S  # 1980
_DISORDER_S = 3600


def is_dated(time_s: float) -> bool:
    """False for the time of a fix from a stream that has not given its date."""
    return time_s >= _FIRST_DATE_S


class Calendar:
    """Keeps time running through midnight, a week rollover, and epochs that have no date."""

    def __init__(self) -> None:
        self.today_s: float | None = None
        """Roughly now, by a clock other than the receiver's. Settles the 1024-week era."""
        self._last_s: float | None = None

    def time_s(self, time_of_day_s: float, midnight_s: float | None) -> float:
        """The time of a valid fix, which later ones without a date will follow."""
        if midnight_s is None:
            self._last_s = self.guess_s(time_of_day_s)
        else:
            self._last_s = self._checked(midnight_s + _without_leap(time_of_day_s), time_of_day_s)
        return self._last_s

    def guess_s(self, time_of_day_s: float) -> float:
        """The first such time of day after the last fix, or just before it."""
        time_of_day_s = _without_leap(time_of_day_s)
        if self._last_s is None:
            return time_of_day_s
        days = (self._last_s - time_of_day_s + DAY_S - _DISORDER_S) // DAY_S
        return days * DAY_S + time_of_day_s

    def _checked(self, time_s: float, time_of_day_s: float) -> float:
        last_s = self._last_s
        # The date and the time do not always turn over in the same sentence.
        if last_s is not None and not 10 < time_of_day_s < DAY_S - 10:
            for slip_s in (DAY_S, -DAY_S):
                if abs(time_s + slip_s - last_s) < 10:
                    return time_s + slip_s
        # Old firmware counts weeks in ten bits, and so falls back by 19.6 years.
        for known_s, slack_s in ((last_s, 7 * DAY_S), (self.today_s, 366 * DAY_S)):
            if known_s is not None and is_dated(known_s):
                eras = round((known_s - time_s) / ROLLOVER_S)
                if eras and abs(time_s + eras * ROLLOVER_S - known_s) < slack_s:
                    return time_s + eras * ROLLOVER_S
        return time_s


def _without_leap(time_of_day_s: float) -> float:
    """Unix time has no 23:59:60, and repeats the second before it."""
    return time_of_day_s - 1 if time_of_day_s >= DAY_S else time_of_day_s
