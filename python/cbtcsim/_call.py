"""Runs one command on threads of its own, while Python shows its progress and watches for Ctrl-C."""

from __future__ import annotations

import json
import sys
import tempfile
import time
import warnings
from collections.abc import Callable, Mapping
from typing import Union

from . import _arguments, _native
from ._progress import Display, Progress
from ._result import Result, Table

Listener = Union[bool, Callable[[Progress], object]]

# What starts the command on a node of a cluster.
LAUNCHER = [sys.executable or "python3", "-m", "cbtcsim"]
_PAUSE_S = 0.1
# With any of these flags, a scratch folder would lose what the user has asked for.
_NEED_A_FOLDER = ("pcap", "pcapng", "slurm", "shard", "merge")
# From `_Watch.pass_on` up to the user's call of a study.
_FRAMES_TO_USER = 5


class Error(Exception):
    """Bad input, or anything else on which the command ends with status 2. Its text is the command's message."""

    __module__ = "cbtcsim"

    result: Result | None = None
    """The points that were found, if only some have failed."""


class StudyWarning(UserWarning):
    """A warning of the command, such as one about a setting that is likely to be a mistake."""

    __module__ = "cbtcsim"


class _Watch:
    """Passes on what a call says while it works."""

    def __init__(self, call: _native.Call, listener: Listener) -> None:
        self.call = call
        self.display = Display()
        self.listener = listener if callable(listener) else self.display if listener else None
        self.errors: list[str] = []

    def pass_on(self) -> None:
        for kind, text in self.call.take_messages():
            self.display.clear()
            if kind == "error":
                self.errors.append(text)
            elif kind == "warning":
                warnings.warn(text, StudyWarning, stacklevel=_FRAMES_TO_USER)
            elif self.listener is not None:
                print(text, file=sys.stderr)

    def follow(self, keeps_files: bool) -> None:
        began, has_ended = time.monotonic(), False
        try:
            while not has_ended:
                has_ended = self.call.wait(_PAUSE_S)
                self.pass_on()
                if self.listener is not None:
                    self.listener(Progress(*self.call.progress(), time.monotonic() - began))
        except BaseException:
            self.stop(keeps_files)
            raise
        finally:
            self.display.clear()

    def stop(self, keeps_files: bool) -> None:
        """Lets the study write what it has, and cancel its job array. A second Ctrl-C ends the wait."""
        self.call.cancel()
        while not self.call.wait(_PAUSE_S):
            pass
        self.display.clear()
        if keeps_files:
            for _, text in self.call.take_messages():
                print(text, file=sys.stderr)


def study(
    command: str, scenario: _arguments.Scenario, options: Mapping[str, object], listener: Listener, tables: bool = True
) -> Result:
    """`options` are the command's flags."""
    keeps_files = options["out"] is not None or any(options.get(name) for name in _NEED_A_FOLDER)
    with tempfile.TemporaryDirectory(prefix="cbtcsim-") as scratch:
        if tables and not keeps_files:
            options = {**options, "out": scratch}
        call = _native.Call(LAUNCHER, [command, *_arguments.flags(options), *_arguments.subject(scenario)])
        watch = _Watch(call, listener)
        watch.follow(keeps_files)

        result, answer = None, call.take_answer()
        if answer is not None:
            summary, text, html, folder, written = answer
            found = {}
            if tables and folder is not None:
                found = {name.removesuffix(".csv"): Table.read(folder / name, kinds) for name, kinds in written.items()}
            kept = folder.absolute() if folder is not None and keeps_files else None
            result = Result(json.loads(summary), html, kept, text, found)
    if watch.errors or result is None:
        error = Error("\n".join(watch.errors))
        error.result = result
        raise error
    return result
