"""Stands between a client and the real Keyward, to watch calls and to hold or lose them."""

import contextlib
import http.client
import json
import socket
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import NamedTuple

from support import PATIENCE


class Seen(NamedTuple):
    path: str
    headers: object
    body: bytes
    connection: socket.socket

    @property
    def items(self):
        return json.loads(self.body)["items"]


class Relay(ThreadingHTTPServer):
    request_queue_size = 128

    def __init__(self, upstream):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.upstream = upstream.removeprefix("http://")
        self.url = f"http://127.0.0.1:{self.server_port}"
        self.seen = []
        # Calls wait while this is cleared.
        self.release = threading.Event()
        self.release.set()
        # So many of the next answers are lost, after Keyward has given them.
        self.to_lose = 0

    def hang_up(self):
        for call in self.seen:
            with contextlib.suppress(OSError):
                call.connection.shutdown(socket.SHUT_RDWR)

    def handle_error(self, request, client_address):
        """Clients that give up are part of the tests."""


class _Handler(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True

    def relay(self):
        server, body = self.server, self.rfile.read(int(self.headers["Content-Length"]))
        server.seen.append(Seen(self.path, self.headers, body, self.connection))
        server.release.wait(PATIENCE)
        with contextlib.closing(http.client.HTTPConnection(server.upstream)) as upstream:
            upstream.request(self.command, self.path, body, dict(self.headers))
            answer = upstream.getresponse()
            text = answer.read()
        if server.to_lose:
            server.to_lose -= 1
            self.close_connection = True
            return
        self.send_response_only(answer.status)
        self.send_header("Content-Length", len(text))
        self.end_headers()
        self.wfile.write(text)

    do_GET = do_POST = do_PATCH = do_DELETE = relay
