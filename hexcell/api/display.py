"""A result's table, for `print` and for a notebook."""

import html
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Display:
    heading: str
    columns: dict[str, list[str]]
    notes: list[str]
    folder: Path

    def text(self) -> str:
        columns = [[title, *cells] for title, cells in self.columns.items()]
        padded = ([cell.ljust(max(map(len, cells))) for cell in cells] for cells in columns)
        lines = ["   ".join(row).rstrip() for row in zip(*padded, strict=True)]
        return "\n".join([self.heading, "", *lines, "", *self._footnotes()])

    def html(self) -> str:
        def row(tag: str, cells: Iterable[str]) -> str:
            inner = (f'<{tag} style="text-align:left">{html.escape(c)}</{tag}>' for c in cells)
            return f"<tr>{''.join(inner)}</tr>"

        body = "".join(row("td", cells) for cells in zip(*self.columns.values(), strict=True))
        return (
            f"<p><b>{html.escape(self.heading)}</b></p>"
            '<div style="overflow-x:auto"><table style="table-layout:auto">'
            f"<thead>{row('th', self.columns)}</thead><tbody>{body}</tbody></table></div>"
            f"<p><small>{'<br>'.join(map(html.escape, self._footnotes()))}</small></p>"
        )

    def _footnotes(self) -> list[str]:
        here = Path.cwd()
        folder = self.folder.relative_to(here) if self.folder.is_relative_to(here) else self.folder
        return [*(note.removesuffix(".") + "." for note in self.notes), f"Results in {folder}"]
