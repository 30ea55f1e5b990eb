"""One line in the log for an outage, however many requests it fails."""

from __future__ import annotations

import logging
import time
from collections import deque

from ._errors import APIError, KeywardError, TransportError

log = logging.getLogger("keyward")

REPEAT_SECONDS = 60.0
# For a failure that comes and goes among verdicts, as when one tenant's quota cannot be read.
MOST_LINES_A_MINUTE = 10


class FailureLog:
    def __init__(self) -> None:
        self._outages: dict[str, float] = {}
        # The failures of single requests go on among successes, so a success does not make them news again.
        self._faults: dict[str, float] = {}
        self._lines = deque([float("-inf")] * MOST_LINES_A_MINUTE, MOST_LINES_A_MINUTE)

    def recovered(self) -> None:
        self._outages.clear()

    def failed(self, error: KeywardError) -> None:
        said, kind, cause = self._outages, type(error).__name__, str(error)
        if isinstance(error, APIError) and error.status in (401, 403):
            cause = f"Keyward does not accept the client's service key; set KEYWARD_KEY to one of kind verify: {error}"
        elif isinstance(error, TransportError):
            kind = "transport"
        elif not isinstance(error, APIError) or error.status in (400, 413, 422):
            said = self._faults
        now = time.monotonic()
        # Of threads that fail together, setdefault lets one speak.
        if now - said.get(kind, now) >= REPEAT_SECONDS:
            said.pop(kind, None)
        if now - self._lines[0] >= REPEAT_SECONDS and said.setdefault(kind, now) is now:
            self._lines.append(now)
            log.error("Keyward could not check a key, so requests get 503: %s", cause)
