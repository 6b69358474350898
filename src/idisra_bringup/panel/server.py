"""The panel's web application. Anyone who can reach it may look, and a token lets them act."""

import asyncio
import ipaddress
import secrets
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

from aiohttp import web
from aiohttp.typedefs import Handler
from pydantic import BaseModel, ConfigDict, Field, ValidationError, field_validator

from idisra.msg import Command
from idisra.srv import GiveCommand_Request, InjectFault_Request
from idisra_bringup.panel import views
from idisra_bringup.panel.board import Board
from idisra_bringup.panel.chainage import straighten
from idisra_bringup.panel.schematic import schematic, whole
from idisra_bringup.setup import SIMULATOR
from idisra_core.agent import Service
from idisra_core.channels import CENTRE
from idisra_core.control.commands import KINDS, Role
from idisra_core.services import COMMAND
from idisra_sim.faults import registry
from idisra_sim.faults.injector import INJECT_FAULT

_STATIC = Path(__file__).parent / "static"
_ANSWER_WITHIN_S = 5.0
_LARGEST_BODY = 8192
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; img-src data:; frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-store",
}


class _Form(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, str_max_length=200)

    @field_validator("*")
    @classmethod
    def _check_text(cls, value: object) -> object:
        """DDS would cut a string short at a zero."""
        if isinstance(value, str) and not value.isprintable():
            raise ValueError("should be printable")
        return value


class _CommandForm(_Form):
    name: str
    given_by: str
    subject: str = ""
    number: str = ""
    other_number: str = ""
    speed_mps: float = 0.0
    wait_s: float = 0.0
    station: str = Field("", description="Where a local operator is.")
    confirmation: str = ""


class _FaultForm(_Form):
    kind: str
    target: str = ""
    duration_s: float = 0.0


FormT = TypeVar("FormT", bound=_Form)


class Panel:
    def __init__(self, board: Board, host: str, *, with_faults: bool) -> None:
        self.tokens: Mapping[Role, str] = {role: secrets.token_urlsafe(16) for role in Role}
        self._board = board
        self._line = board.site.line
        self._host = host
        self._with_faults = with_faults
        self._pieces = straighten(self._line, whole(self._line))
        self._schematic = cache(lambda station: schematic(board.site, station))

    def application(self) -> web.Application:
        application = web.Application(middlewares=[self._guard], client_max_size=_LARGEST_BODY)
        application.on_response_prepare.append(_add_headers)
        application.add_routes(
            [
                web.get("/", _page),
                web.static("/static", _STATIC),
                web.get("/api/line", self._get_line),
                web.get("/api/schematic", self._get_schematic),
                web.get("/api/state", self._get_state),
                web.get("/api/graph", self._get_graph),
                web.post("/api/command", self._post_command),
                web.post("/api/fault", self._post_fault),
            ]
        )
        return application

    @web.middleware
    async def _guard(self, request: web.Request, handler: Handler) -> web.StreamResponse:
        """Another site can neither call the panel, nor point a name of its own at it."""
        if not self._is_own(request.host):
            raise web.HTTPForbidden(text="the panel does not answer to this host name")
        origin = request.headers.get("Origin")
        if origin is not None and origin.partition("://")[2] != request.host:
            raise web.HTTPForbidden(text="the request comes from another site")
        return await handler(request)

    def _is_own(self, authority: str) -> bool:
        has_port = ":" in authority.rpartition("]")[2]
        name = (authority.rpartition(":")[0] if has_port else authority).strip("[]").lower()
        try:
            ipaddress.ip_address(name)
        except ValueError:
            return name in ("localhost", self._host.lower())
        return True

    def _role(self, request: web.Request) -> Role | None:
        given = request.headers.get("Authorization", "").encode(errors="replace")
        for role, token in self.tokens.items():
            if secrets.compare_digest(given, f"Bearer {token}".encode()):
                return role
        return None

    async def _form(self, request: web.Request, model: type[FormT]) -> tuple[Role, FormT]:
        if not (role := self._role(request)):
            raise web.HTTPUnauthorized(text="this needs a token: use an address that was printed")
        try:
            return role, model.model_validate_json(await request.read())
        except ValidationError as error:
            first = error.errors()[0]
            place = "".join(f"{part}: " for part in first["loc"])
            raise web.HTTPBadRequest(text=place + first["msg"]) from error

    def _station(self, name: str) -> str:
        if name and name not in self._line.stations:
            raise web.HTTPNotFound(text="there is no such station")
        return name

    async def _get_line(self, request: web.Request) -> web.Response:
        role = self._role(request)
        places_m = views.station_chainages_m(self._board.site, self._pieces)
        stations = [
            {"id": it.id, "name": it.name or it.id, "chainage_m": places_m.get(it.id)}
            for it in self._line.stations.values()
        ]
        faults = registry.KINDS if self._with_faults else {}
        return web.json_response(
            {
                "name": self._line.name,
                "time_zone": self._line.time_zone,
                "signals": len(self._line.signals),
                "role": role,
                "stations": sorted(stations, key=lambda it: places_m.get(str(it["id"]), 0.0)),
                "commands": {name: it._asdict() for name, it in KINDS.items() if role in it.roles},
                "matters": {name: it.matter for name, it in KINDS.items()},
                "faults": {name: kind.strikes for name, kind in faults.items()},
            }
        )

    async def _get_schematic(self, request: web.Request) -> web.Response:
        station = self._station(request.query.get("station", ""))
        return web.json_response(await asyncio.to_thread(self._schematic, station))

    async def _get_state(self, request: web.Request) -> web.Response:
        local = self._station(request.query.get("local", ""))
        return web.json_response(views.state(self._board, local))

    async def _get_graph(self, request: web.Request) -> web.Response:
        local = self._station(request.query.get("local", ""))
        return web.json_response(views.graph(self._board, self._pieces, local))

    async def _post_command(self, request: web.Request) -> web.Response:
        role, form = await self._form(request, _CommandForm)
        desk = CENTRE
        if role is Role.LOCAL:
            if not self._station(form.station):
                raise web.HTTPBadRequest(text="station: a local operator must say where they are")
            desk = self._line.stations[form.station].address
        command = Command(role=role.value, **form.model_dump(exclude={"station", "confirmation"}))
        asked = GiveCommand_Request(command=command, confirmation=form.confirmation)
        return await self._call(COMMAND, desk, asked)

    async def _post_fault(self, request: web.Request) -> web.Response:
        _, form = await self._form(request, _FaultForm)
        if not self._with_faults:
            raise web.HTTPNotFound(text="faults can be injected only into the simulator")
        asked = InjectFault_Request(**form.model_dump())
        return await self._call(INJECT_FAULT, SIMULATOR.address, asked)

    async def _call(self, service: Service, namespace: str, request: Any) -> web.Response:
        answer = asyncio.wrap_future(self._board.call(service, namespace, request))
        try:
            return web.json_response(views.plain(await asyncio.wait_for(answer, _ANSWER_WITHIN_S)))
        except TimeoutError as error:
            cause = f"{namespace} did not answer; look at the line before you try again"
            raise web.HTTPGatewayTimeout(text=cause) from error


async def _page(request: web.Request) -> web.FileResponse:
    return web.FileResponse(_STATIC / "index.html")


async def _add_headers(request: web.Request, response: web.StreamResponse) -> None:
    response.headers.update(_HEADERS)
