"""The centre's parameters."""

from pydantic import Field

from ctc_bridge.spad.parameters import SpadParameters


class CtcParameters(SpadParameters):
    timetable: str = Field("", description="A CSV file. With none, trains find their own way.")
    journal: str = Field("", description="An SQLite file. With none, the journal is in memory.")
    approach_m: float = Field(
        5000.0, gt=0, description="How far before its platform a train's routes are requested."
    )
    platform_patience_s: float = Field(
        120.0, ge=0, description="How long a train stands for its platform before any will do."
    )
    longest_wait_s: float = Field(
        240.0, ge=0, le=86400, description="How long a train is held, unless its condition says."
    )
    transfer_s: float = Field(
        60.0, ge=0, description="How long passengers need to change trains at a connection."
    )
    spad_call_speed_mps: float = Field(
        0.0, ge=0, description="After a SPAD alarm, trains run on sight at this. Zero stops them."
    )
    spad_call_s: float = Field(
        120.0, ge=0, le=86400, description="How long that call lasts. Zero: until it is ended."
    )
