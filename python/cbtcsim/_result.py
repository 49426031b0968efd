"""What a study has found."""

from __future__ import annotations

import dataclasses
import gzip
import html
import io
import shutil
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

if TYPE_CHECKING:
    import pandas


@dataclasses.dataclass(frozen=True)
class Table:
    """A CSV file, kept in memory so that no later study can change it."""

    packed: bytes
    kinds: Sequence[str]

    @classmethod
    def read(cls, path: Path, kinds: Sequence[str]) -> Table:
        packed = io.BytesIO()
        with path.open("rb") as file, gzip.GzipFile(fileobj=packed, mode="wb", compresslevel=1) as packer:
            shutil.copyfileobj(file, packer)
        return cls(packed.getvalue(), kinds)

    def frame(self) -> pandas.DataFrame:
        # It takes longer to import than many a study takes to run.
        import pandas

        # Left to guess, pandas takes a site "007" for 7 and a site "NA" for nothing, and makes
        # floats of the counts in a column that has an empty cell.
        types = {"text": "str", "count": "Int64"}
        frame = pandas.read_csv(
            io.BytesIO(self.packed),
            compression="gzip",
            dtype={index: types[kind] for index, kind in enumerate(self.kinds) if kind in types},
            keep_default_na=False,
            na_values=[""],
        )
        for column, kind in zip(frame.columns, self.kinds):
            if kind == "text":
                # The quote that keeps a spreadsheet from taking text for a formula.
                frame[column] = frame[column].str.replace(r"^'(\s*[=+@-])", r"\1", regex=True)
            elif kind == "count" and not frame[column].hasnans:
                frame[column] = frame[column].astype("int64")
        return frame


@dataclasses.dataclass(frozen=True, repr=False, eq=False)
class Result:
    """What a study has found. It prints as the command's text, shows its report in a notebook, and can be pickled."""

    summary: dict[str, Any]
    """The JSON that the command prints."""
    html: str
    """The report, as `report.html` has it."""
    folder: Path | None
    """Where the files of the study are, if they were asked for."""
    _text: str
    _tables: Mapping[str, Table]

    @property
    def verdict(self) -> Literal["met", "missed", "not_shown", "not_judged"] | None:
        """The worst verdict on the requirements, or None if the scenario states none."""
        return self.summary.get("verdict")

    @property
    def tables(self) -> list[str]:
        """The names that `table` takes."""
        return sorted(self._tables)

    def table(self, name: str) -> pandas.DataFrame:
        """A new data frame with the rows and columns of the command's `NAME.csv`."""
        table = self._tables.get(name.removesuffix(".csv"))
        if table is None:
            raise KeyError(f"this result has no table {name!r}; it has {', '.join(self.tables) or 'none'}")
        return table.frame()

    def __str__(self) -> str:
        return self._text.rstrip("\n")

    def __repr__(self) -> str:
        headline = self._text.partition("\n")[0]
        return f"<cbtcsim.Result: {headline}>"

    def _repr_html_(self) -> str | None:
        # Outside a frame of its own, the report's style would change the whole notebook.
        style = "width: 100%; height: 36rem; border: 1px solid #d8dde2; resize: vertical"
        frame = f'<iframe title="cbtcsim report" sandbox style="{style}" srcdoc="{html.escape(self.html)}"></iframe>'
        return frame if self.html else None
