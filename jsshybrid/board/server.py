"""The board on an address of this computer."""

import ipaddress
import secrets
import socket
from dataclasses import dataclass
from urllib.parse import quote

import psutil
import uvicorn

from jsshybrid.board.app import create_app
from jsshybrid.board.board import Board
from jsshybrid.board.guard import LOOPBACK, floor_key
from jsshybrid.errors import InputError

_LEAST_SECRET = 16


def _own_address() -> str:
    """A tablet may not know this computer's name."""
    states, cards = psutil.net_if_stats(), psutil.net_if_addrs()
    found = (
        ipaddress.ip_address(own.address)
        for card, addresses in cards.items()
        for own in addresses
        if own.family == socket.AF_INET and card in states and states[card].isup
    )
    usable = (str(own) for own in found if not (own.is_loopback or own.is_link_local))
    return next(usable, socket.gethostname())


@dataclass(frozen=True)
class Server:
    board: Board
    listener: socket.socket
    #: With the key, if one is needed.
    link: str
    floor_link: str | None
    secret: str | None

    @classmethod
    def on(cls, board: Board, host: str, port: int, secret: str | None = None) -> "Server":
        """It listens from now on. Beyond the loopback address it has a secret, if none is given."""
        if secret is not None and not (len(secret) >= _LEAST_SECRET and secret.isascii()):
            raise InputError(
                f"the secret must have at least {_LEAST_SECRET} characters, all in ASCII"
            )
        if secret is None and host not in LOOPBACK:
            secret = board.store.get("secret") or secrets.token_urlsafe(24)
            board.store.set("secret", secret)
        try:
            family = socket.AF_INET6 if ":" in host else socket.AF_INET
            listener = socket.create_server((host, port), family=family)
        except OSError as error:
            cause = f"cannot listen on {host}, port {port}: {error.strerror}"
            raise InputError(f"{cause}; choose another --port or --host") from None
        # Or each answer would wait 40 ms for its header to be acknowledged.
        listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        address, port = listener.getsockname()[:2]
        name = _own_address() if ipaddress.ip_address(address).is_unspecified else host
        link = f"http://[{name}]:{port}/" if ":" in name else f"http://{name}:{port}/"
        if secret is None:
            return cls(board, listener, link, None, None)
        links = f"{link}#key={quote(secret, safe='')}", f"{link}#floor?key={floor_key(secret)}"
        return cls(board, listener, *links, secret)

    def run(self) -> None:
        """Until Ctrl-C, for which it installs a handler."""
        app = create_app(self.board, self.secret, self.floor_link)
        config = uvicorn.Config(
            app, log_level="warning", ws="none", proxy_headers=False, timeout_graceful_shutdown=5
        )
        uvicorn.Server(config).run([self.listener])
