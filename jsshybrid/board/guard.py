"""Who may ask what. A request is judged by its headers, before any of its body is read."""

import hmac
from dataclasses import dataclass
from urllib.parse import urlsplit

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import JSONResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

MAX_UPLOAD_BYTES = 50 * 2**20
LOOPBACK = ("localhost", "127.0.0.1", "::1")

_FLOOR, _MAX_FLOOR_BYTES = "/api/floor/", 2**14
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; img-src 'self' data: blob:; font-src data:; "
    "base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
    "Cache-Control": "no-cache",
}


def floor_key(secret: str) -> str:
    """It does not give the secret away."""
    return hmac.new(secret.encode(), b"floor", "sha256").hexdigest()[:32]


@dataclass
class Guard:
    """Without a `secret`, only pages of this computer's own address are answered."""

    app: ASGIApp
    secret: str | None

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_HEADERS)
            await send(message)

        app = self.app
        if scope["type"] == "http" and (
            refusal := self._refusal(scope["path"], Headers(scope=scope))
        ):
            app = JSONResponse({"message": refusal[1]}, refusal[0])
        await app(scope, receive, with_headers)

    def _refusal(self, path: str, headers: Headers) -> tuple[int, str] | None:
        host, is_api = headers.get("host", ""), path.startswith("/api/")
        # A foreign page can have its own name lead here. It cannot know the secret.
        if self.secret is None and _name_in(host) not in LOOPBACK:
            return 403, "this board answers only at localhost"
        is_foreign = headers.get("origin") not in (None, f"http://{host}", f"https://{host}")
        if is_foreign or (is_api and headers.get("sec-fetch-site") in ("cross-site", "same-site")):
            return 403, "this board answers only its own pages"
        if is_api and self.secret is not None:
            key = headers.get("authorization", "").removeprefix("Bearer ").encode()
            is_floor = hmac.compare_digest(key, floor_key(self.secret).encode())
            if is_floor and not path.startswith(_FLOOR):
                return 403, "the shop floor's link can only report progress"
            if not (is_floor or hmac.compare_digest(key, self.secret.encode())):
                return 401, "open the board by its link, which has the key"
        if "transfer-encoding" in headers:
            return 411, "a request must state its length"
        limit = _MAX_FLOOR_BYTES if path.startswith(_FLOOR) else MAX_UPLOAD_BYTES
        if int(headers.get("content-length", 0)) > limit:
            return 413, f"that is more than the limit of {_size(limit)}"
        return None


def _name_in(host: str) -> str | None:
    try:
        return None if "@" in host else urlsplit(f"//{host}").hostname
    except ValueError:
        return None


def _size(count: int) -> str:
    return f"{count >> 20} MB" if count >> 20 else f"{count >> 10} kB"
