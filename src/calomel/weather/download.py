"""Fetching one file over HTTP, with retries that carry on from the last byte received."""

import time
from collections.abc import Callable
from http.client import HTTPException
from pathlib import Path
from urllib.error import HTTPError
from urllib.request import Request, urlopen

from calomel._staging import replacing
from calomel.errors import InputError

# Seconds before each further attempt.
PAUSES = (0.5, 1.0, 2.0, 4.0, 8.0, 16.0)
_TIMEOUT = 60.0
_PASSING_STATUSES = (408, 416, 429, 500, 502, 503, 504)


class NotOnServerError(InputError):
    """The server says that there is no such file."""


def download(address: str, target: Path, is_whole: Callable[[bytes], bool]) -> None:
    """Save `address` as `target`, which appears only once `is_whole` has accepted it."""
    received = bytearray()
    for pause in (*PAUSES, None):
        try:
            _receive(address, received)
        except HTTPError as error:
            fault = f"the server answered {error.code} {error.reason}"
            error.close()
            if error.code == 404:
                raise NotOnServerError(f"{address} is not on the server.") from None
            if error.code not in _PASSING_STATUSES:
                break
            received.clear()
        except (OSError, HTTPException, ValueError) as error:
            fault = str(getattr(error, "reason", error))
        else:
            if is_whole(bytes(received)):
                return write_whole(target, bytes(received))
            fault = "it arrived cut short or damaged"
            received.clear()
        if pause is not None:
            time.sleep(pause)
    raise InputError(
        f"Cannot download {address}: {fault}. Check the connection and run again: the files "
        "that have arrived are kept."
    )


def _receive(address: str, received: bytearray) -> None:
    headers = {"Range": f"bytes={len(received)}-"} if received else {}
    with urlopen(Request(address, headers=headers), timeout=_TIMEOUT) as response:
        if response.status != 206:
            received.clear()
        while piece := response.read1(1 << 20):
            received += piece
        if response.length:
            raise ConnectionError("the connection was dropped, and the file is cut short")


def write_whole(target: Path, content: bytes) -> None:
    """Write a file that other runs may be reading, so that they never see a part of it."""
    with replacing(target, "Make room, or set weather.cache") as part:
        target.parent.mkdir(parents=True, exist_ok=True)
        part.write_bytes(content)
