"""Runs the command, and turns its messages into progress, warnings and exceptions."""

import json
import os
import shlex
import shutil
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

Progress = bool | Callable[[float, str], object]
"""True shows a line on standard error. A function gets the share that is done, and a few words."""

_QUIET_SECONDS = 1
_STOP_SECONDS = 30
_BAD_INPUT = 2


class SwitchyardError(Exception):
    """The command's own message. `code` is one of the codes of the TypeScript API, such as "invalid-input"."""

    def __init__(self, message: str, code: str = "internal") -> None:
        super().__init__(message)
        self.code = code


class SwitchyardWarning(UserWarning):
    """A reason to doubt a result."""


def _program() -> list[str]:
    named = os.environ.get("SWITCHYARD_BIN") or "switchyard"
    words = [named] if Path(named).is_file() else shlex.split(named)
    if words[0].endswith(".js") and Path(words[0]).is_file():
        words.insert(0, "node")
    found = shutil.which(words[0])
    if found is None:
        remedy = "Put it on the PATH, or set SWITCHYARD_BIN to the command or to dist/src/cli/main.js."
        raise SwitchyardError(f"Cannot find the command {words[0]}. {remedy}", "unavailable")
    return [found, *words[1:]]


def flags(options: Mapping[str, object]) -> list[str]:
    """`tls_ca="x"` is `--tls-ca=x`, True is the bare flag, None and False are nothing, and a list repeats the flag."""
    words = []
    for name, given in options.items():
        flag = "--" + name.replace("_", "-")
        for value in given if isinstance(given, list | tuple) else [given]:
            if value is not None and value is not False:
                words.append(flag if value is True else f"{flag}={value}")
    return words


class _Display:
    def __init__(self, progress: Progress) -> None:
        self._progress = progress
        self._due = time.monotonic() + _QUIET_SECONDS
        self._width = 0

    def show(self, share: float, text: str) -> None:
        if callable(self._progress):
            self._progress(share, text)
        elif self._progress and time.monotonic() >= self._due:
            self._due = time.monotonic() + _QUIET_SECONDS
            line = f"{share:4.0%}  {text}".ljust(self._width)
            self._width = len(line)
            print("\r" + line, end="", file=sys.stderr, flush=True)

    def notice(self, text: str) -> None:
        if self._progress is True:
            self.clear()
            print(text, file=sys.stderr)

    def clear(self) -> None:
        if self._width:
            print("\r" + " " * self._width + "\r", end="", file=sys.stderr, flush=True)
        self._width = 0


def _listen(lines: Iterable[str], display: _Display) -> list[dict[str, Any]]:
    """Shows progress as it comes, and returns the other messages. A line that is not JSON is of the kind "text"."""
    messages = []
    for line in lines:
        is_json = line.startswith('{"kind":')
        message: dict[str, Any] = json.loads(line) if is_json else {"kind": "text", "text": line.rstrip()}
        if message["kind"] == "progress":
            display.show(message["progress"], message["text"])
        elif message["kind"] == "notice":
            display.notice(message["text"])
        else:
            messages.append(message)
    return messages


def _stop(child: "subprocess.Popen[str]") -> None:
    """Lets the command cancel its job and release its workers."""
    child.terminate()
    try:
        child.communicate(timeout=_STOP_SECONDS)
    except subprocess.TimeoutExpired:
        child.kill()


def _failure(messages: list[dict[str, Any]], status: int) -> SwitchyardError:
    for message in messages:
        if message["kind"] == "error":
            return SwitchyardError(message["text"], message["code"])
    text = "\n".join(message["text"] for message in messages if message["kind"] == "text")
    code = "invalid-input" if status == _BAD_INPUT else "internal"
    return SwitchyardError(text or f"The command ended with status {status}.", code)


def call(
    command: str,
    arguments: Iterable[object],
    options: Mapping[str, object],
    progress: Progress = False,
    *,
    keeps_output: bool = False,
) -> Any:
    """What a command prints with --json. With `keeps_output`, a failure that left some output is only a warning."""
    words = [*_program(), command, "--json", *flags(options), "--", *map(str, arguments)]
    display = _Display(progress)
    with tempfile.TemporaryFile() as output:
        # In a session of its own, the command hears of Ctrl-C once, from here. A second signal would end it at once.
        with subprocess.Popen(
            words,
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=subprocess.PIPE,
            encoding="utf-8",
            env={**os.environ, "SWITCHYARD_MESSAGES": "json"},
            start_new_session=True,
        ) as child:
            try:
                messages = _listen(child.stderr or [], display)
            except BaseException:
                _stop(child)
                raise
            finally:
                display.clear()
        output.seek(0)
        printed = output.read()
    if child.returncode != 0 and not (keeps_output and printed and child.returncode > 0):
        raise _failure(messages, child.returncode)
    for message in messages:
        if message["kind"] in ("warning", "error"):
            warnings.warn(message["text"], SwitchyardWarning, stacklevel=3)
    return json.loads(printed)
