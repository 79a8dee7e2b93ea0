"""Great Expectations' Data Docs as one page that needs no network.

Its own page frame loads scripts and styles from the internet, so its rendered sections are set
in a frame of ours. It does not escape cells, so all text is escaped before it sees it.
"""

import copy
import html
import os
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from flows.quality import gx_private
from flows.quality.suites import GX_LOCK, SHOWN_ROWS


def build_data_docs(results: Sequence[Any], target: Path) -> None:
    """Writes target/index.html from the `results` of screenings and forecast checks."""
    by_suite: dict[str, list[dict[str, Any]]] = {}
    for document in filter(None, results):
        by_suite.setdefault(document["suite_name"], []).append(document)
    with GX_LOCK:
        suites = {
            name: gx_private.rendered_sections(name, _presentable(_merged(documents)))
            for name, documents in by_suite.items()
        }
        page = gx_private.render_page(Path(__file__).with_name("data_docs.html.j2"), suites=suites)
    target.mkdir(parents=True, exist_ok=True)
    draft = target / f".index.{os.getpid()}.tmp"
    draft.write_text(page, encoding="utf-8")
    draft.replace(target / "index.html")


def _merged(documents: list[dict[str, Any]]) -> dict[str, Any]:
    """The batches of one suite, such as a backfill's chunks, as if they had been one."""
    merged = copy.deepcopy(documents[-1])
    for outcome in merged["results"]:
        parts = [
            other
            for document in documents
            for other in document["results"]
            if other["expectation_config"] == outcome["expectation_config"]
        ]
        rows, unexpected = (
            sum(part["result"][count] for part in parts)
            for count in ("element_count", "unexpected_count")
        )
        shown = [row for part in parts for row in part["result"]["partial_unexpected_list"]]
        outcome["success"] = unexpected == 0
        outcome["result"] = {
            "element_count": rows,
            "unexpected_count": unexpected,
            "unexpected_percent": 100 * unexpected / max(rows, 1),
            "partial_unexpected_list": shown[-SHOWN_ROWS:],
        }
    passed, count = sum(outcome["success"] for outcome in merged["results"]), len(merged["results"])
    merged["success"] = passed == count
    merged["statistics"] = {
        "evaluated_expectations": count,
        "successful_expectations": passed,
        "unsuccessful_expectations": count - passed,
        "success_percent": 100 * passed / count,
    }
    return merged


def _presentable(document: dict[str, Any]) -> dict[str, Any]:
    for outcome in document["results"]:
        config, result = outcome["expectation_config"], outcome["result"]
        title = config.get("description") or config["type"].replace("_", " ")
        config["description"] = _as_text(f"{title} ({config['severity']})")
        config["meta"], config["notes"] = {}, None
        config["kwargs"].pop("row_condition", None)
        result["partial_unexpected_list"] = list(map(_as_text, result["partial_unexpected_list"]))
    return document


def _as_text(text: str) -> str:
    return re.sub(r"[${}]", lambda mark: f"&#{ord(mark[0])};", html.escape(text))
