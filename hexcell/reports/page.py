"""What a report is made of, and how that becomes HTML."""

import base64
import io
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal, NamedTuple

import jinja2
from matplotlib.figure import Figure

from hexcell.reports.drawing import save
from hexcell.results.folder import replacing
from hexcell.version import build


class Verdict(NamedTuple):
    tone: Literal["good", "bad", "warning", "plain"]
    text: str
    details: Sequence[str] = ()


class Headline(NamedTuple):
    label: str
    value: str
    note: str = ""


class Chart(NamedTuple):
    name: str  # of its file
    title: str
    figure: Figure
    caption: str = ""
    wide: bool = False


class Table(NamedTuple):
    title: str
    columns: dict[str, list[str]]
    caption: str = ""
    folded: bool = False


class Section(NamedTuple):
    title: str
    charts: Sequence[Chart] = ()
    tables: Sequence[Table] = ()
    note: str = ""
    replay: dict[str, Any] | None = None


@dataclass(frozen=True)
class Page:
    kind: str
    title: str
    verdicts: list[Verdict]
    sections: list[Section]
    headlines: list[Headline] = field(default_factory=list)

    @property
    def charts(self) -> list[Chart]:
        return [chart for section in self.sections for chart in section.charts]


def write_page(page: Page, path: Path) -> None:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("hexcell.reports", "assets"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    environment.filters["image"] = _image
    template = environment.get_template("page.html")
    sections = [s for s in page.sections if s.charts or s.tables or s.note or s.replay]
    with replacing(path) as file:
        file.write(template.render(page=page, sections=sections, version=build(), zip=zip))


def _image(figure: Figure) -> str:
    """As an image rather than inline SVG, so that figures share no ids or styles with the page."""
    save(figure, svg := io.BytesIO())
    return "data:image/svg+xml;base64," + base64.b64encode(svg.getvalue()).decode()
