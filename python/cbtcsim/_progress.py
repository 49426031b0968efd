"""The progress of a study, on a terminal or in a notebook."""

from __future__ import annotations

import html
import shutil
import sys
from typing import Any, NamedTuple

# A study that ends sooner shows nothing.
_QUIET_S = 0.5
_BAR_WIDTH = 30


class Progress(NamedTuple):
    """How far a study has come."""

    share: float | None
    """From 0 to 1, or None if the study cannot know how long it will take."""
    text: str
    """What it is doing, or has found so far."""
    elapsed_s: float


def _caption(progress: Progress) -> str:
    percent = "" if progress.share is None else f"{100 * progress.share:.0f} %, "
    return f"{percent}{progress.elapsed_s:.0f} s  {progress.text}".rstrip()


def _in_notebook() -> bool:
    ipython = sys.modules.get("IPython")
    return ipython is not None and hasattr(ipython.get_ipython(), "kernel")


class Display:
    """One line that is drawn again and again, and leaves no trace. A file or a pipe gets nothing."""

    def __init__(self) -> None:
        self._width = 0
        self._output: Any = None

    def __call__(self, progress: Progress) -> None:
        if progress.elapsed_s < _QUIET_S:
            return
        if _in_notebook():
            self._show_in_notebook(progress)
        elif sys.stderr is not None and sys.stderr.isatty():
            self._show_on_terminal(progress)

    def _show_in_notebook(self, progress: Progress) -> None:
        value = "" if progress.share is None else f' value="{progress.share:.3f}"'
        content = {"text/html": f"<progress{value}></progress> {html.escape(_caption(progress))}"}
        if self._output is None:
            self._output = sys.modules["IPython.display"].display(content, raw=True, display_id=True)
        else:
            self._output.update(content, raw=True)

    def _show_on_terminal(self, progress: Progress) -> None:
        bar = "" if progress.share is None else f"[{'#' * round(_BAR_WIDTH * progress.share):{_BAR_WIDTH}}] "
        line = (bar + _caption(progress))[: shutil.get_terminal_size().columns - 1]
        print(f"\r{line:{self._width}}", end="", file=sys.stderr, flush=True)
        self._width = len(line)

    def clear(self) -> None:
        if self._output is not None:
            self._output.update({"text/html": ""}, raw=True)
        if self._width:
            print(f"\r{'':{self._width}}\r", end="", file=sys.stderr, flush=True)
        self._width = 0
