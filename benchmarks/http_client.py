"""A browser's connections and cookies. It shares the cores with the server, so it must be cheap.

httpx takes about as much processor time for a request as the server does for the answer.
"""

import asyncio
from collections.abc import Mapping
from contextlib import suppress
from http.cookies import SimpleCookie
from typing import NamedTuple
from urllib.parse import urlencode

import h11


class Connection(NamedTuple):
    reader: asyncio.StreamReader
    writer: asyncio.StreamWriter
    state: h11.Connection


class HttpClient:
    def __init__(self, address: str, cookies: Mapping[str, str]) -> None:
        self._address, self._cookies = address, dict(cookies)
        self._idle: list[Connection] = []

    async def request(
        self, method: str, path: str, headers: Mapping[str, str], form: Mapping[str, str] | None
    ) -> tuple[int, str]:
        body = urlencode(form or {}).encode()
        cookies = "; ".join(f"{name}={value}" for name, value in self._cookies.items())
        sent = {"Host": self._address, "Cookie": cookies, **headers}
        if form is not None:
            sent["Content-Type"] = "application/x-www-form-urlencoded"
            sent["Content-Length"] = str(len(body))
        start = h11.Request(method=method, target=path, headers=list(sent.items()))
        while self._idle:
            # Like a browser, it sends again if the server was just closing an idle connection.
            with suppress(ConnectionError):
                return await self._exchange(self._idle.pop(), start, body)
        host, _, port = self._address.rpartition(":")
        streams = await asyncio.open_connection(host, port)
        return await self._exchange(Connection(*streams, h11.Connection(h11.CLIENT)), start, body)

    def close(self) -> None:
        while self._idle:
            self._idle.pop().writer.close()

    async def _exchange(
        self, connection: Connection, start: h11.Request, body: bytes
    ) -> tuple[int, str]:
        reader, writer, state = connection
        if not reader.at_eof():
            writer.write(
                state.send(start) + state.send(h11.Data(body)) + state.send(h11.EndOfMessage())
            )
        if not (first := await reader.read(2**16)):
            writer.close()
            raise ConnectionResetError("The server closed the connection without an answer.")
        state.receive_data(first)
        status, chunks = 0, []
        while not isinstance(event := state.next_event(), h11.EndOfMessage):
            if isinstance(event, h11.Response):
                status = event.status_code
                self._keep_cookies(event)
            elif isinstance(event, h11.Data):
                chunks.append(event.data)
            else:
                state.receive_data(await reader.read(2**16))
        state.start_next_cycle()
        self._idle.append(connection)
        return status, b"".join(chunks).decode()

    def _keep_cookies(self, response: h11.Response) -> None:
        for name, value in response.headers:
            if name == b"set-cookie":
                given = SimpleCookie(value.decode())
                self._cookies |= {key: morsel.coded_value for key, morsel in given.items()}
