"""Python's values as the command's arguments. The command checks them."""

from __future__ import annotations

import dataclasses
import numbers
import os
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, Union

FilePath = Union[str, "os.PathLike[str]"]
Scenario = Union[FilePath, Mapping[str, Any], None]

_BARE_KEY = re.compile(r"[A-Za-z_][\w-]*(\.[\w-]+)*", re.ASCII)
# Text that means itself without quotes, both after --set and in a list after --vary.
_BARE_TEXT = re.compile(r"(?! )[\w ./+*?°-]+(?<! )")
# Text that would be read as a number, a truth value or a date.
_OTHER_VALUE = re.compile(r"[+-]?(inf|nan|[\d_.]+([eE][+-]?[\d_]+)?)|true|false|0[xob]\w+|\d{4}-\d\d-\d\d")


@dataclasses.dataclass(frozen=True)
class Slurm:
    """How to submit a campaign as a Slurm job array. Each field is the command's flag of that name."""

    array_size: int | str | None = None
    partition: str | None = None
    time: str | None = None
    account: str | None = None
    sbatch: Sequence[str] = ()


def _plain(value: object) -> object:
    """The same without the types of numpy, pandas and pathlib."""
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    return value.tolist() if hasattr(value, "tolist") else value


def _quoted(text: str) -> str:
    return '"' + re.sub(r'["\\\x00-\x1f\x7f]', lambda found: f"\\u{ord(found[0]):04x}", text) + '"'


def _key(key: object) -> str:
    return str(key) if _BARE_KEY.fullmatch(str(key)) else _quoted(str(key))


def _toml(key: str, value: object) -> str:
    """The value of `key` as TOML, on one line."""
    value = _plain(value)
    if isinstance(value, str):
        return _quoted(value)
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, numbers.Integral):
        return str(int(value))
    if isinstance(value, numbers.Real):
        return repr(float(value))
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{_key(name)} = {_toml(f'{key}.{name}', item)}" for name, item in value.items()) + "}"
    if isinstance(value, (list, tuple, range)):
        return "[" + ", ".join(_toml(key, item) for item in value) + "]"
    raise TypeError(f"{key}: expected text, a number, True, False, a list or a dict, not {value!r}")


def _lines(table: Mapping[str, Any], prefix: str = "") -> Iterator[str]:
    """A line for each key, so that a message quotes only the key that it is about."""
    for name, value in table.items():
        key = prefix + _key(name)
        if isinstance(value, Mapping) and value:
            yield from _lines(value, f"{key}.")
        else:
            yield f"{key} = {_toml(key, value)}\n"


def _value(key: str, value: object) -> str:
    """As a user of the command would write it, so that both name a campaign's points alike."""
    value = _plain(value)
    if isinstance(value, str) and _BARE_TEXT.fullmatch(value) and not _OTHER_VALUE.fullmatch(value):
        return value
    return _toml(key, value)


def _values(key: str, values: object) -> str:
    if isinstance(values, str):
        return values
    if isinstance(values, (Mapping, os.PathLike)) or not isinstance(values, Iterable):
        return _value(key, values)
    return ",".join(_value(key, value) for value in values)


def _items(name: str, mapping: Mapping[str, Any] | None) -> Iterable[tuple[str, Any]]:
    if mapping is not None and not isinstance(mapping, Mapping):
        raise TypeError(f"{name}: expected a dict of keys and their values, not {mapping!r}")
    return (mapping or {}).items()


def overrides(settings: Mapping[str, Any] | None) -> list[str]:
    return [f"{key}={_value(key, value)}" for key, value in _items("set", settings)]


def variations(vary: Mapping[str, Any] | None) -> list[str]:
    return [f"{key}={_values(key, values)}" for key, values in _items("vary", vary)]


def cluster(slurm: Slurm | bool) -> dict[str, object]:
    return {"slurm": True, **dataclasses.asdict(slurm)} if isinstance(slurm, Slurm) else {"slurm": slurm}


def flags(options: Mapping[str, object]) -> list[str]:
    """None and False leave a flag out, and a list repeats it."""
    words = []
    for name, option in options.items():
        flag, option = "--" + name.replace("_", "-"), _plain(option)
        for value in option if isinstance(option, (list, tuple)) else [option]:
            if value is not None and value is not False:
                words.append(flag if value is True else f"{flag}={_plain(value)}")
    return words


def _is_text(scenario: str) -> bool:
    """A file may be named as in `loss=0.5.toml`."""
    return "\n" in scenario or ("=" in scenario and not scenario.endswith(".toml") and not os.path.exists(scenario))


def subject(scenario: Scenario) -> list[str]:
    """The last arguments, which give the scenario."""
    if scenario is None:
        return []
    if isinstance(scenario, Mapping):
        return ["--scenario-text=" + "".join(_lines(scenario))]
    if isinstance(scenario, str) and _is_text(scenario):
        return ["--scenario-text=" + scenario]
    return ["--", os.fsdecode(scenario)]
