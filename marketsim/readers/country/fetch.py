"""One JSON reply over HTTP, with timeouts and a bounded number of tries."""

import json
import time
from collections.abc import Callable
from typing import Any
from urllib.parse import urlsplit
from urllib.request import getproxies, proxy_bypass

import urllib3
from urllib3.exceptions import HTTPError, InvalidHeader, LocationValueError, SSLError

from marketsim.errors import InputError, Problem
from marketsim.readers import limits

TRIES = 5
FIRST_WAIT_S, LONGEST_WAIT_S = 2.0, 180.0
CONNECT_S, SILENCE_S, REPLY_S = 10.0, 90.0, 600.0
_PASSING = (408, 425, 429, 500, 502, 503, 504)
# Only redirects: a reply that is cut short shows in its JSON, so the tries are counted here.
_REDIRECTS = urllib3.Retry(
    None, connect=False, read=False, other=0, redirect=3, respect_retry_after_header=False
)
BY_HAND = "Or download the files yourself, and name their folder with --data."


class NoDataError(InputError):
    """The service has nothing for that place and period."""


class _PassingError(Exception):
    """Another try may succeed."""

    def __init__(self, cause: str, wait_s: float | None = None) -> None:
        self.cause, self.wait_s = cause, wait_s


def fetch_json(url: str, progress: Callable[[str], None]) -> Any:
    for tried in range(1, TRIES + 1):
        try:
            return _try(url)
        except _PassingError as error:
            cause = error.cause
            wait_s = FIRST_WAIT_S * 2 ** (tried - 1) if error.wait_s is None else error.wait_s
        if wait_s > LONGEST_WAIT_S:
            cause += f", and asks for a wait of {wait_s / 60:,.0f} minutes or more"
            raise InputError(Problem(cause, url, remedy=f"Try again after that. {BY_HAND}"))
        if tried < TRIES:
            progress(f"{cause[0].upper()}{cause[1:]}. Try {tried + 1} of {TRIES} in {wait_s:.0f} s.")
            time.sleep(wait_s)
    raise InputError(Problem(f"{cause}, after {TRIES} tries", url, remedy=f"Try again later. {BY_HAND}"))


def _pool(url: str) -> urllib3.PoolManager:
    parts = urlsplit(url)
    proxy = getproxies().get(parts.scheme)
    if not proxy or parts.hostname in ("localhost", "127.0.0.1", "::1") or proxy_bypass(parts.netloc):
        return urllib3.PoolManager()
    proxy = proxy if "://" in proxy else f"http://{proxy}"
    login = urllib3.make_headers(proxy_basic_auth=urllib3.util.parse_url(proxy).auth)
    return urllib3.ProxyManager(proxy, proxy_headers=login)


def _try(url: str) -> Any:
    headers = urllib3.make_headers(accept_encoding="gzip", user_agent="marketsim")
    timeout = urllib3.Timeout(connect=CONNECT_S, read=SILENCE_S)
    try:
        with _pool(url) as pool:
            reply = pool.request(
                "GET", url, headers=headers, timeout=timeout, retries=_REDIRECTS, preload_content=False
            )
            with reply:
                body = _body(reply, url)
    except HTTPError as error:
        reason = getattr(error, "reason", None) or error
        if isinstance(reason, SSLError | LocationValueError):
            raise InputError(
                Problem(f"no safe connection: {reason}", url, remedy=f"Check the network. {BY_HAND}")
            ) from None
        raise _PassingError(_failure(reason)) from None
    if reply.status != 200:
        raise _refusal(reply, body, url)
    try:
        return json.loads(body)
    except (ValueError, RecursionError):
        raise _PassingError("the reply is cut short, or is not JSON") from None


def _failure(reason: object) -> str:
    if isinstance(reason, urllib3.exceptions.NewConnectionError | urllib3.exceptions.ProxyError):
        return "the service cannot be reached"
    if isinstance(reason, urllib3.exceptions.TimeoutError):
        return "the service does not answer in time"
    return "the reply is cut short"


def _body(reply: urllib3.BaseHTTPResponse, url: str) -> bytes:
    body, deadline = bytearray(), time.monotonic() + REPLY_S
    while block := reply.read1(2**16, decode_content=True):
        body += block
        if len(body) > limits.MAX_FILE_BYTES or time.monotonic() > deadline:
            raise InputError(Problem("the reply does not end", url, remedy=f"Try again later. {BY_HAND}"))
    return bytes(body)


def _refusal(reply: urllib3.BaseHTTPResponse, body: bytes, url: str) -> Exception:
    if reply.status in _PASSING:
        try:
            wait_s = _REDIRECTS.get_retry_after(reply)
        except (InvalidHeader, ValueError, OverflowError):
            wait_s = None
        what = "limits the rate of requests" if reply.status == 429 else "has a fault"
        return _PassingError(f"the service {what} (HTTP {reply.status})", wait_s)
    if reply.status in (204, 404):
        cause = f"the service has no data for this place and period (HTTP {reply.status})"
        return NoDataError(Problem(cause, url, remedy=f"Choose another year. {BY_HAND}"))
    refusals = dict.fromkeys((400, 422), "does not accept the request") | {410: "has ended this API"}
    cause = f"the service {refusals.get(reply.status, 'refuses')}"
    return InputError(
        Problem(
            f"{cause} (HTTP {reply.status}{_detail(body)})",
            url,
            remedy=f"Check the country and year. {BY_HAND}",
        )
    )


def _detail(body: bytes) -> str:
    try:
        detail = json.loads(body)["detail"]
        text = (
            detail
            if isinstance(detail, str)
            else "; ".join(f"{one['loc'][-1]}: {one['msg']}" for one in detail)
        )
    except (ValueError, LookupError, TypeError):
        text = "" if b"<" in body else body.decode(errors="replace")
    return f": {printable(text)}" if text else ""


def printable(text: str) -> str:
    """The service's words, fit for a terminal."""
    return "".join(filter(str.isprintable, " ".join(text.split())))[:500]
