"""Telling the audit trail what requests were really answered with, and what they cost."""

from __future__ import annotations

import threading
import time
from typing import Any, Callable

from ._errors import APIError, InvalidRequestError, KeywardError
from ._log import log

MOST_WAITING = 100_000
MOST_PER_CALL = 1000
# After a call, outcomes gather for this long, so that a busy API does not make a call for each.
GATHER_SECONDS = 0.05
TRIES_AT_EXIT = 3

Outcome = dict[str, Any]


class Outcomes:
    """One process's outcomes that are not yet stored. They are safe to repeat, and are repeated until they are taken.

    The thread that sends them lives only while some wait. It is no daemon, so Python waits for it at any clean exit,
    also in the workers that skip atexit.
    """

    def __init__(self, send: Callable[[list[Outcome]], None], patience: float) -> None:
        self._send, self._patience = send, patience
        self._changed = threading.Condition()
        self._waiting: list[Outcome] = []
        self._settled = 0
        self._sending = self._overflowing = False

    def add(self, outcome: Outcome) -> None:
        with self._changed:
            if len(self._waiting) >= MOST_WAITING:
                if not self._overflowing:
                    log.error("Too many outcomes wait for Keyward; further statuses and costs are dropped")
                self._overflowing = True
                return
            self._waiting.append(outcome)
            if self._sending:
                return
            self._sending = True
        try:
            threading.Thread(target=self._run, name="keyward-outcomes", daemon=False).start()
        except RuntimeError:  # the interpreter is exiting, or has no thread to spare
            self._run(last_chance=True)

    def flush(self, timeout: float) -> bool:
        with self._changed:
            goal = self._settled + len(self._waiting)
            self._changed.notify_all()
            return self._changed.wait_for(lambda: self._settled >= goal, timeout)

    def _run(self, last_chance: bool = False) -> None:
        failures, exit_failures, give_up_at = 0, 0, float("inf")
        while batch := self._next():
            if last_chance or not threading.main_thread().is_alive():
                give_up_at = min(give_up_at, time.monotonic() + self._patience)
            exiting = give_up_at < float("inf")
            try:
                self._send(batch)
            except InvalidRequestError as error:
                self._drop(len(batch), error)
            except KeywardError as error:
                failures, exit_failures = failures + 1, exit_failures + exiting
                if exit_failures >= TRIES_AT_EXIT or time.monotonic() >= give_up_at:
                    self._drop(len(self._waiting), error)
            else:
                failures = 0
                self._remove(len(batch))
            with self._changed:
                if failures or not (exiting or len(self._waiting) >= MOST_PER_CALL):
                    self._changed.wait(GATHER_SECONDS * 2 ** min(failures, 2 if exiting else 4))

    def _next(self) -> list[Outcome]:
        with self._changed:
            if not self._waiting:
                self._sending = self._overflowing = False
            return self._waiting[:MOST_PER_CALL]

    def _remove(self, count: int) -> None:
        with self._changed:
            del self._waiting[:count]
            self._settled += count
            self._changed.notify_all()

    def _drop(self, count: int, error: KeywardError) -> None:
        cause = error.detail if isinstance(error, APIError) else error
        log.error("Keyward was not told the real status or cost of %d requests: %s", count, cause)
        self._remove(count)
