"""An MkDocs hook: draws each equation as SVG, so that a reader needs no script and no network."""

import html
import re
from typing import Any

import ziamath

# As pymdownx.arithmatex leaves them
_EQUATION = re.compile(r'<(div|span) class="arithmatex">\\[\[(](.*?)\\[\])]</\1>', re.DOTALL)
_SIZE = 18  # pixels

ziamath.config.svg2 = False  # its shared glyphs would have the same ids in every equation
ziamath.config.precision = 2


def _drawn(found: re.Match) -> str:
    tag, source = found[1], html.unescape(found[2]).strip()
    drawing = ziamath.Latex(source, size=_SIZE, inline=tag == "span", color="currentColor")
    style = f"vertical-align: {drawing.getyofst():.1f}px" if tag == "span" else ""
    label = f'role="img" aria-label="{html.escape(source)}"'
    return f'<{tag} class="equation" {label} style="{style}">{drawing.svg()}</{tag}>'


def on_page_content(content: str, **_: Any) -> str:
    return _EQUATION.sub(_drawn, content)
