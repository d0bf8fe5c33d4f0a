"""What every report shares: one page that opens offline and prints, with its pictures inside it.

A report's template extends `base.html`, and imports `table`, `figure`, `facts` and `notes` from `parts.html`.
"""

from __future__ import annotations

import base64
import io
import warnings
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from mric import __version__

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_STYLE: dict[Any, Any] = {
    "svg.fonttype": "none",
    "svg.hashsalt": "mric",
    "font.size": 9.5,
    "font.family": "sans-serif",
    "text.usetex": False,
}


def render(template: str, **context: object) -> str:
    """Fill one of `templates`. All text is escaped."""
    environment = Environment(
        loader=PackageLoader("mric.reporting"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["unbroken"] = _unbroken
    return environment.get_template(template).render(version=__version__, **context)


def _unbroken(text: object) -> str:
    """Keep a number on one line with its sign and its error."""
    return str(text).replace(" ± ", "\u00a0±\u00a0").replace("−$", "−\u2060$")


def picture(draw: Callable[[Axes], object], width: float = 8, height: float = 3.2) -> str:
    """A Matplotlib figure of so many inches, as an SVG data address. Its text stays text, in the reader's fonts."""
    import matplotlib
    from matplotlib.backends.backend_svg import FigureCanvasSVG
    from matplotlib.figure import Figure
    from matplotlib.layout_engine import ConstrainedLayoutEngine

    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure, text = Figure(figsize=(width, height), layout=ConstrainedLayoutEngine(w_pad=0.12)), io.BytesIO()
        FigureCanvasSVG(figure)
        draw(figure.add_subplot())
        figure.savefig(text, format="svg", metadata={"Date": None, "Creator": None})
    return as_address(text.getvalue())


def as_address(svg: bytes) -> str:
    return "data:image/svg+xml;base64," + base64.b64encode(svg).decode()
