"""The console's web server. It commands robots, so it answers only its own page."""

import asyncio
import ipaddress
import secrets
import signal
import socket
from collections.abc import Awaitable, Callable
from contextlib import suppress
from functools import partial
from typing import Any
from urllib.parse import urlsplit

from aiohttp import web

from ..formats.fields import Fields
from ..formats.files import cause_of
from ..formats.mission_file import read_task
from ..model.errors import Fault, InputError, NoAnswerError
from ..model.execution import Command
from ..model.mission import Mission
from ..model.validation import refuse, task_list_faults
from ..views.history import alarm_fates
from ..views.pages import page_of
from .board import Board, Planner

_REFRESH_PERIOD = 0.15
_HEADERS = {
    "Cache-Control": "no-store",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "X-Frame-Options": "DENY",
}
_COMMANDS = {command.name.lower(): command for command in Command}
_Handler = Callable[[web.Request], Awaitable[web.StreamResponse]]


def serve(planner: Planner, host: str, port: int, announce: Callable[[str], None]) -> None:
    """Until SIGINT or SIGTERM. `announce` gets the address, with its token."""
    asyncio.run(_Console(planner, host).run(port, announce))


class _Console:
    def __init__(self, planner: Planner, host: str) -> None:
        self._planner, self._board, self._host = planner, Board(planner), host
        self._token, self._names = secrets.token_urlsafe(24), {"localhost", host.lower()}
        if not _is_loopback(host):
            own = socket.gethostname().lower()
            self._names |= {own, f"{own}.local"}

    async def run(self, port: int, announce: Callable[[str], None]) -> None:
        @web.middleware
        async def guard(request: web.Request, handler: _Handler) -> web.StreamResponse:
            refusal = self._refusal(request)
            response = web.Response(status=403, text=refusal) if refusal else await handler(request)
            response.headers.update(_HEADERS)
            return response

        application = web.Application(middlewares=[guard])
        application.router.add_get("/", self._page)
        application.router.add_get("/news", self._news)
        application.router.add_get("/runs", self._runs)
        application.router.add_get("/fates", self._fates)
        application.router.add_get("/report", self._report)
        application.router.add_post("/command", self._command)
        runner, ending = web.AppRunner(application, access_log=None), asyncio.Event()
        for number in (signal.SIGINT, signal.SIGTERM):
            asyncio.get_running_loop().add_signal_handler(number, ending.set)
        await runner.setup()
        try:
            announce(await self._listen(runner, port))
            while not ending.is_set():
                await asyncio.to_thread(self._board.refresh)
                await asyncio.sleep(_REFRESH_PERIOD)
        finally:
            await runner.cleanup()

    async def _listen(self, runner: web.AppRunner, port: int) -> str:
        try:
            await web.TCPSite(runner, self._host, port).start()
        except (OSError, OverflowError, UnicodeError) as error:
            where = f"{self._host}, port {port}"
            raise InputError(f"cannot listen on {where}: {cause_of(error)}") from None
        name = socket.gethostname() if self._host in ("0.0.0.0", "::") else self._host
        name = f"[{name}]" if ":" in name else name
        return f"http://{name}:{runner.addresses[0][1]}/?token={self._token}"

    def _refusal(self, request: web.Request) -> str:
        """Another site can give its own name our address, so only our names will do."""
        host, name = request.headers.get("Host", ""), None
        with suppress(ValueError):
            name = urlsplit(f"//{host}").hostname
        own_address = request.transport and request.transport.get_extra_info("sockname")[0]
        if name is None or name not in (*self._names, own_address):
            return "This is not the console's host name. Use the address that it printed."
        if request.headers.get("Origin", f"http://{host}") != f"http://{host}":
            return "The console takes no requests from other pages."
        token = request.query.get("token", "").encode(errors="replace")
        if not secrets.compare_digest(token, self._token.encode()):
            return "The token is missing or old. Use the address that the console printed."
        return ""

    async def _page(self, request: web.Request) -> web.Response:
        page = page_of("console", ["drawing", "verdicts"], None)
        return web.Response(text=page, content_type="text/html")

    async def _news(self, request: web.Request) -> web.Response:
        query, revision = request.query, -1
        with suppress(ValueError):
            revision = int(query.get("revision", ""))
        news = self._board.news(query.get("siteId", ""), query.get("planId", ""), revision)
        return web.json_response(news)

    async def _runs(self, request: web.Request) -> web.Response:
        try:
            return web.json_response({"runs": await asyncio.to_thread(self._planner.past, "runs")})
        except (InputError, NoAnswerError) as error:
            return web.json_response({"message": str(error)}, status=409)

    async def _fates(self, request: web.Request) -> web.Response:
        try:
            changes = await asyncio.to_thread(self._planner.past, "changes", _run_id_in(request))
        except (InputError, NoAnswerError) as error:
            return web.json_response({"message": str(error)}, status=409)
        return web.json_response({"alarms": changes["alarms"], "fates": alarm_fates(changes)})

    async def _report(self, request: web.Request) -> web.Response:
        run_id = _run_id_in(request)
        try:
            page = await asyncio.to_thread(self._planner.past, "report", run_id)
        except (InputError, NoAnswerError) as error:
            return web.Response(status=409, text=str(error))
        return web.Response(text=page, content_type="text/html")

    async def _command(self, request: web.Request) -> web.Response:
        try:
            message = await asyncio.to_thread(self._call_for(await request.json()))
        except (InputError, NoAnswerError) as error:
            return web.json_response({"message": str(error)}, status=409)
        except (ValueError, LookupError, TypeError, RecursionError):
            return web.json_response({"message": "this is no command"}, status=400)
        return web.json_response({"message": message})

    def _call_for(self, order: Any) -> Callable[[], str]:
        subject = order["subject"]
        if order["command"] == "add":
            return partial(self._planner.add, _mission_with(subject))
        if not isinstance(subject, str) or "\0" in subject.encode().decode():
            raise TypeError
        if order["command"] == "again":
            return partial(self._planner.again, [subject] if subject else [])
        return partial(self._planner.control, _COMMANDS[order["command"]], subject)


def _run_id_in(request: web.Request) -> str:
    return "".join(filter(str.isalnum, request.query.get("run", "")))


def _mission_with(task: object) -> Mission:
    """One task, under a mission file's keys."""
    faults: list[Fault] = []
    tasks = [read_task(Fields(task, (), faults))]
    refuse(
        faults
        or (it._replace(place=it.place[2:]) for it in task_list_faults(tasks, tasks[0].after))
    )
    return Mission((), tasks)


def _is_loopback(host: str) -> bool:
    with suppress(ValueError):
        return ipaddress.ip_address(host).is_loopback
    return host == "localhost"
