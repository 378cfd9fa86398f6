"""`analyze` under its former private name, for the callers that still use it."""

from pathlib import Path
from types import SimpleNamespace
from typing import Any

from mien.analysis.analyzing.analyze import analyze


def analyze_files(inputs: Any, out: Path, *, recipe: Any = None, **options: Any) -> Any:
    result = analyze(inputs, recipe, out=out, **options)
    return SimpleNamespace(result=result, sentence=result.sentence, report=Path(out) / "report.html")


from mien.inputs.errors import InputError, explain  # noqa: E402


def parse_events(text: str) -> dict[str, str]:
    """Read `1=smile,2=frown`, or `smile,frown` for markers that are their own class."""
    events: dict[str, str] = {}
    pending = ""
    for part in filter(str.strip, text.split(",")):
        marker, equals, name = (pending + part).rpartition("=")
        if not equals and "=" in text:
            pending += part + ","  # a comma within a marker, as in `switch,3,1,2=left`
            continue
        marker, name, pending = (marker if equals else name).strip(), name.strip(), ""
        if not marker or not name or events.setdefault(marker, name) != name:
            pending = part
            break
    if pending or not events:
        cause = f'--events "{text}" does not give each marker one class'
        raise InputError(explain(cause, fix="write MARKER=CLASS pairs with commas between, as in 1=smile,2=frown"))
    return events
