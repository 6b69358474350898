"""What receivers send, made by independent libraries wherever they can."""

from datetime import UTC, datetime
from functools import reduce
from operator import xor

from pyubx2 import GET, UBXMessage

NOON_S = 1_748_779_200.0  # 2025-06-01 12:00 UTC
PLACE = "4807.03800,N,01131.00000,E"
LAT, LON = 48 + 7.038 / 60, 11 + 31 / 60


def sentence(body):
    return f"${body}*{reduce(xor, body.encode()):02X}\r\n".encode()


def gga(time="120000.00", quality=1, place=PLACE, rest="08,0.9,545.4,M,46.9,M,,", talker="GP"):
    return sentence(f"{talker}GGA,{time},{place},{quality},{rest}")


def rmc(time="120000.00", date="010625", status="A", place=PLACE, motion="19.438,90.0"):
    return sentence(f"GPRMC,{time},{status},{place},{motion},{date},,")


def gst(time="120000.00"):
    return sentence(f"GPGST,{time},1.0,2.0,1.0,0.0,2.0,3.0,4.0")


def epoch(second=0):
    time = f"12{second // 60:02}{second % 60:02}.00"
    return gga(time) + rmc(time) + gst(time)


def week_ms(time_s):
    return round((time_s - 315_964_800 + 18) % 604_800 * 1000)


def ubx(name, time_s=NOON_S, **fields):
    return UBXMessage("NAV", name, GET, iTOW=week_ms(time_s), **fields).serialize()


def pvt(time_s=NOON_S, **changes):
    at = datetime.fromtimestamp(time_s, UTC)
    fields = dict(year=at.year, month=at.month, day=at.day, hour=at.hour, min=at.minute)  # noqa: C408
    fields |= {"second": at.second, "validDate": 1, "validTime": 1, "fixType": 3, "gnssFixOk": 1}
    fields |= {"lat": 50.5, "lon": -4.25, "height": 123_456, "hMSL": 70_000, "numSV": 12}
    fields |= {"hAcc": 1500, "vAcc": 2500, "gSpeed": 20_000, "headMot": 45.0, "velD": -500}
    return ubx("NAV-PVT", time_s, **fields | changes)
