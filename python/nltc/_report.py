"""Running a manifest, and its report."""

from __future__ import annotations

import html
import json
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from . import _core, _input, _manifest
from ._input import PathLike

if TYPE_CHECKING:
    import pandas
    import polars


class Report:
    """A finished run. In Jupyter it shows as its page."""

    path: Path
    """The report's folder."""
    results: dict[str, Any]
    """The contents of its results.json."""

    def __init__(self, path: Path, columns: list[dict[str, Any]]) -> None:
        self.path = path
        self.results = json.loads((path / "results.json").read_text(encoding="utf-8"))
        self._page = (path / "index.html").read_text(encoding="utf-8")
        self._columns = columns

    def to_pandas(self) -> pandas.DataFrame:
        """A row for each user at each point, as in results.parquet."""
        import pandas

        types: dict[str, Any] = {"text": str, "count": "int64", "number": "float64"}
        series = {
            column["name"]: pandas.Series(column["cells"], dtype=types[column["kind"]]) for column in self._columns
        }
        return pandas.DataFrame(series)

    def to_polars(self) -> polars.DataFrame:
        """A row for each user at each point, as in results.parquet."""
        import polars

        types = {"text": polars.String, "count": polars.Int64, "number": polars.Float64}
        series = [polars.Series(column["name"], column["cells"], types[column["kind"]]) for column in self._columns]
        return polars.DataFrame(series)

    def _repr_html_(self) -> str:
        # A frame of its own keeps the page's styles out of the notebook.
        style = "width: 100%; height: 720px; border: 0; background: white"
        return f'<iframe sandbox title="nltc report" style="{style}" srcdoc="{html.escape(self._page)}"></iframe>'

    def __repr__(self) -> str:
        return f"<nltc.Report: {self.path}>"


def run(
    manifest: PathLike | Mapping[str, Any],
    out: PathLike | None = None,
    cache: PathLike = _core.DEFAULT_CACHE,
    *,
    effort: str = "standard",
    seed: int | None = None,
    threads: int | None = None,
    templates: PathLike | None = None,
) -> Report:
    """Runs every stage that `cache` lacks and writes the report, as `nltc run` does.

    `manifest` is a file, or a dict of the same keys whose paths start from the current folder. `out` is
    reports/NAME by default. Ctrl-C raises KeyboardInterrupt, and the cache keeps all finished work. An exception in a
    `CustomCode` or `CustomChannel` ends the run likewise, and is raised here.
    """
    registry = _manifest.Registry()
    folder, columns = _core.run(
        _manifest.manifest(manifest, effort, seed, registry),
        registry.core,
        _input.optional_path(out, "out"),
        _input.path(cache, "cache"),
        _input.optional_path(templates, "templates"),
        _input.threads(threads),
    )
    return Report(Path(folder), json.loads(columns))
