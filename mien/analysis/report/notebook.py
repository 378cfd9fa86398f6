"""How a result shows itself in a notebook."""

from collections.abc import Mapping, Sequence
from html import escape

import pandas as pd

_MOST_ROWS = 30


def as_html(sentence: str, warnings: Sequence[str], tables: Mapping[str, pd.DataFrame]) -> str:
    """The answer, what to bear in mind, and each table that has rows, under its caption. Users' text stays text."""
    parts = [f"<p><strong>{escape(sentence)}</strong></p>"]
    if warnings:
        items = "".join(f"<li>{escape(warning)}</li>" for warning in warnings)
        parts.append(f"<p>Read with care:</p><ul>{items}</ul>")
    for caption, table in tables.items():
        if len(table):
            is_named = not isinstance(table.index, pd.RangeIndex)
            rows = table.to_html(
                index=is_named, index_names=False, max_rows=_MOST_ROWS, na_rep="–", float_format="{:.3g}".format
            )
            parts.append(f"<p>{escape(caption)}</p>{rows}")
    # Without these classes, a notebook reads the text between two dollar signs as mathematics.
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'
