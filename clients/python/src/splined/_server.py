"""A connection to a server, and the private server that is started when none is given."""

import atexit
import json
import os
import pathlib
import secrets
import shutil
import subprocess
import threading
from collections.abc import Iterable, Iterator
from typing import Any

import grpc

from ._messages import kind


class Error(Exception):
    """What a server said went wrong, in its own words. code is gRPC's name for the status."""

    def __init__(self, message: str, code: str = "UNAVAILABLE") -> None:
        super().__init__(message)
        self.code = code


class InvalidInput(Error, ValueError):
    """Options or data that the server refuses."""


class Server:
    """A connection, from connect. It may be used by several threads, and in a with statement."""

    def __init__(self, channel: Any, token: str | None, process: "subprocess.Popen[bytes] | None" = None) -> None:
        self._channel, self._process, self._pid = channel, process, os.getpid()
        self._metadata = [("authorization", "Bearer " + token)] if token else []
        self._closed = False
        # The jobs of surfaces that are gone. A finaliser can run inside gRPC, so it only notes them here.
        self._abandoned: list[str] = []
        atexit.register(self.close)

    def close(self) -> None:
        """Ends the connection, and the server if it was started for it."""
        if self._closed or self._pid != os.getpid():
            return
        atexit.unregister(self.close)
        self._delete_abandoned()
        self._closed = True
        self._channel.close()
        if self._process is not None:
            self._process.kill()  # it has nothing to save
            with self._process:
                pass

    def __enter__(self) -> "Server":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _delete_abandoned(self) -> None:
        while self._abandoned and not self._closed:
            request = kind("DeleteJobRequest")(job_id=self._abandoned.pop()).SerializeToString()
            try:
                self._channel.unary_unary("/splined.v1.SplineService/DeleteJob")(request, 5, self._metadata)
            except grpc.RpcError:
                self._abandoned.clear()  # they will expire

    def _call(self, method: str, requests: Iterable[bytes]) -> Iterator[bytes]:
        """Makes any call as a stream of encoded messages each way, which is all the same on the wire."""
        if self._closed:
            raise Error("the connection to the server is closed")
        if self._pid != os.getpid():
            raise Error("a connection and its surfaces do not survive a fork: save the surface, and open it there")
        self._delete_abandoned()
        call = self._channel.stream_stream("/splined.v1.SplineService/" + method)(iter(requests), None, self._metadata)
        try:
            yield from call
        except grpc.RpcError:
            error = InvalidInput if call.code() == grpc.StatusCode.INVALID_ARGUMENT else Error
            raise error(call.details(), call.code().name) from None
        finally:
            call.cancel()

    def _ask(self, method: str, **request: Any) -> Any:
        """Makes a call that has one request and one response."""
        (response,) = self._call(method, [kind(method + "Request")(**request).SerializeToString()])
        return kind(method + "Response").FromString(response)


def connect(
    address: str | None = None,
    *,
    token: str | None = None,
    tls: bool = False,
    tls_ca: str | None = None,
    tls_cert: str | None = None,
    tls_key: str | None = None,
    insecure: bool = False,
    memory: str | None = None,
) -> Server:
    """Connects to the server at host:port. The options are splinectl's; the token is by default $SPLINED_TOKEN.

    With no address, it starts a private server, with a budget of memory such as "4GiB".
    """
    if address is None:
        return _start(memory)
    if memory is not None:
        raise ValueError("memory is for a private server; a running one has its own")
    if ":" not in address:
        address += ":7447"
    token = token or os.environ.get("SPLINED_TOKEN", "").strip()
    if tls or tls_ca or tls_cert:
        files = [pathlib.Path(path).read_bytes() if path else None for path in (tls_ca, tls_key, tls_cert)]
        return Server(grpc.secure_channel(address, grpc.ssl_channel_credentials(*files)), token)
    if token and not insecure and address.rpartition(":")[0] not in ("localhost", "127.0.0.1", "[::1]"):
        raise ValueError("without TLS, the token would cross the network in the clear; give tls or insecure")
    return Server(_plain_channel(address), token)


def _plain_channel(address: str) -> Any:
    return grpc.insecure_channel(address, [("grpc.enable_http_proxy", 0)])


def _start(memory: str | None) -> Server:
    program = shutil.which("splined")
    if program is None:
        raise Error("the program splined is not on the PATH: install it, or give server= the address of a running one")
    token = secrets.token_hex(16)
    environment = {name: value for name, value in os.environ.items() if not name.startswith("SPLINED_")}
    # It stops when its standard input closes, and so even if this process is killed. In a session
    # of its own, it outlives a Ctrl-C at the prompt.
    process = subprocess.Popen(
        [program, "--listen", "127.0.0.1:0", "--log-format", "json", "--stop-with-stdin", "--job-ttl", "87600h"]
        + (["--memory", memory] if memory else []),
        stdin=subprocess.PIPE, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE,
        env=environment | {"SPLINED_TOKEN": token}, start_new_session=True,
    )
    assert process.stderr is not None
    line = b""
    for line in process.stderr:
        entry = json.loads(line) if line.startswith(b"{") else {}
        if entry.get("msg") == "listening":
            threading.Thread(target=_discard, args=[os.dup(process.stderr.fileno())], daemon=True).start()
            return Server(_plain_channel(entry["address"]), token, process)
    with process:
        raise Error(f"{program} did not start: {line.decode(errors='replace').strip()}")


def _discard(log: int) -> None:
    while os.read(log, 1 << 16):
        pass
    os.close(log)


_shared: dict[tuple[int, str | None], Server] = {}
_shared_lock = threading.Lock()


def resolve(server: Server | str | None) -> Server:
    """Returns a given server, or this process's one connection to an address or to its private server."""
    if isinstance(server, Server):
        return server
    with _shared_lock:
        key = (os.getpid(), server)
        if key not in _shared:
            _shared[key] = connect(server)
        return _shared[key]
