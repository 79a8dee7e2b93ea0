"""Turns a `Page` into one HTML file, with its styles, scripts and charting library inside."""

import importlib.util
import json
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup

from flows.errors import TailwatchError
from flows.report.files import replace_file, writing
from flows.report.page.blocks import Block, Heading, Page

_HERE = Path(__file__).parent
_TREND_WIDTH, _TREND_HEIGHT = 72, 18


def render_page(page: Page) -> str:
    """The whole document."""
    body = _environment().get_template("body.html")
    contents = [block for block in page.blocks if isinstance(block, Heading) and block.anchor]
    html = body.render(page=page, contents=contents)
    scripts = [_asset("page.js")]
    # Text cannot hold this mark, since "<" is escaped there.
    if '<figure class="chart"' in html:
        scripts += [*_charting_library(), _asset("charts.js")]
    shell = _environment().get_template("page.html")
    return shell.render(page=page, body=Markup(html), style=_asset("page.css"), scripts=scripts)


def render_blocks(blocks: Sequence[Block]) -> str:
    """Their HTML, as it stands in a page."""
    macros: Any = _environment().get_template("blocks.html").module
    return str(macros.each(blocks))


def write_page(page: Page, path: Path) -> None:
    """The file appears whole or not at all. Raises TailwatchError if it cannot be written."""
    with writing(path.parent):
        path.parent.mkdir(parents=True, exist_ok=True)
        replace_file(path, render_page(page).encode())


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=FileSystemLoader(_HERE / "templates"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        auto_reload=False,
    )
    environment.filters |= {"attribute_json": _attribute_json, "trend_points": _trend_points}
    return environment


@cache
def _asset(name: str) -> Markup:
    return Markup((_HERE / "assets" / name).read_text(encoding="utf-8"))


@cache
def _charting_library() -> list[Markup]:
    """BokehJS, read from Bokeh's wheel. Importing Bokeh itself would cost half a second."""
    package = importlib.util.find_spec("bokeh")
    if package is None or package.origin is None:
        raise TailwatchError("Bokeh, which draws the charts, is missing. Install tailwatch again.")
    folder = Path(package.origin).parent / "server" / "static" / "js"
    return [
        Markup((folder / name).read_text(encoding="utf-8"))
        for name in ("bokeh.min.js", "bokeh-api.min.js")
    ]


def _attribute_json(value: Any) -> Markup:
    """JSON for an attribute in single quotes, where its many double quotes need no escape."""
    text = json.dumps(value, separators=(",", ":"), allow_nan=False)
    for mark in "<>&'":
        text = text.replace(mark, f"\\u{ord(mark):04x}")
    return Markup(text)


def _trend_points(values: Sequence[float]) -> str:
    y = np.asarray(values, dtype=float)
    x = np.linspace(1, _TREND_WIDTH - 1, len(y))[np.isfinite(y)]
    y = y[np.isfinite(y)]
    if len(y) < 2:
        return ""
    share = (y - y.min()) / np.ptp(y) if np.ptp(y) else np.full(len(y), 0.5)
    y = (_TREND_HEIGHT - 1) - share * (_TREND_HEIGHT - 2)
    return " ".join(f"{left:.1f},{top:.1f}" for left, top in zip(x, y, strict=True))
