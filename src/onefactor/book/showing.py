"""Tables, equations and figures in the book's one style, and the book's data."""

from __future__ import annotations

import base64
import html
import io
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import pandas as pd
import sympy
from IPython.display import display

#: Okabe and Ito's colour-blind-safe palette, in the order that plots use it.
COLOURS = {
    "blue": "#0072B2",
    "red": "#D55E00",
    "green": "#009E73",
    "orange": "#E69F00",
    "purple": "#CC79A7",
    "sky": "#56B4E9",
    "black": "#000000",
    "grey": "#808080",
}
_NUMERIC = re.compile(r"(?:[0-9+−.,%e*]| ?± ?|\$10\^\{-?\d+\}\$)*")


def style() -> None:
    """Give every later figure the book's look."""
    settings: dict[Any, Any] = {
        "figure.figsize": (7, 3.6),
        "figure.dpi": 110,
        "figure.constrained_layout.use": True,
        "axes.prop_cycle": f"cycler(color={list(COLOURS.values())})",
        "axes.spines.top": False,
        "axes.spines.right": False,
        "axes.titlesize": "medium",
        "axes.grid": True,
        "grid.alpha": 0.25,
        "legend.frameon": False,
        "legend.fontsize": "small",
    }
    plt.rcParams.update(settings)


def data(name: str) -> pd.DataFrame:
    """One of the book's data files. Its ``#`` lines say where the figures come from."""
    here = Path(__file__).parent
    # A wheel carries a copy of the folder; a checkout has the folder itself.
    for folder in (here / "data", here.parents[2] / "chapters" / "data"):
        if (folder / f"{name}.csv").exists():
            return pd.read_csv(folder / f"{name}.csv", comment="#")
    raise ValueError(f"The book has no data named {name!r}.")


def show(content: str, kind: str = "text/markdown", **record: Any) -> None:
    """Display text. A record is kept in the notebook beside it, for the pages made from it."""
    display({kind: content}, raw=True, metadata={"onefactor": record} if record else {})  # type: ignore[no-untyped-call]


def text(value: Any, spec: str = ".4f") -> str:
    """A string as it is, an expression as maths, and a number in the format ``spec``."""
    if isinstance(value, str):
        return value
    if isinstance(value, sympy.Basic | sympy.MatrixBase):
        return f"${sympy.latex(value, ln_notation=True)}$"
    if value is None:
        return ""
    shown = str(value) if hasattr(value, "__index__") else format(float(value), spec)
    if not shown.strip("+-0.%e"):  # The sign of a zero differs between machines.
        shown = shown.lstrip("+-")
    return shown.replace("-", "−")


def markdown_table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """A table, with columns of numbers set to the right."""
    body = [list(row) for row in rows]
    numeric = [
        sum(bool(_NUMERIC.fullmatch(row[k])) for row in body) >= 0.75 * len(body)
        for k in range(len(header))
    ]
    lines = [list(header), ["--:" if right else ":--" for right in numeric], *body]
    return "\n".join(
        "| " + " | ".join(c.replace("|", r"\vert ") for c in line) + " |" for line in lines
    )


def table(columns: Mapping[str, Iterable[Any]], formats: str | Mapping[str, str] = ".4f") -> None:
    """Show columns of strings, numbers or SymPy expressions, with one format or one for each."""
    specs = dict.fromkeys(columns, formats) if isinstance(formats, str) else formats
    cells = [[text(v, specs.get(name, ".4f")) for v in values] for name, values in columns.items()]
    show(markdown_table(list(columns), zip(*cells, strict=True)))


def equation(left: str, expression: Any) -> None:
    """Show ``left = expression``, with ``left`` in LaTeX and ``expression`` from SymPy."""
    show(f"$$\n{left} = {sympy.latex(expression, ln_notation=True)}\n$$")


def slider(draw: Callable[[Any], Any], values: Sequence[Any], label: str, alt: str) -> None:
    """Show a figure with a slider that needs no server: ``draw(value)`` returns each frame.

    ``label`` names a value, as in ``"σ = {:.0%}"``. Give every frame the same axis limits.
    """
    frames = []
    for k, value in enumerate(values):
        figure, png = draw(value), io.BytesIO()
        figure.savefig(png, format="png", dpi=100, metadata={"Software": None})
        plt.close(figure)
        name = html.escape(label.format(value))
        frames.append(
            f'<img title="{name}" alt="{html.escape(alt)} Here {name}." '
            f'style="display:{"none" if k else "block"};max-width:100%;margin:auto" '
            f'src="data:image/png;base64,{base64.b64encode(png.getvalue()).decode()}">'
        )
    move = (
        "const all = this.closest('.slider').querySelectorAll('img');"
        "all.forEach((f, k) => f.style.display = k == this.value ? 'block' : 'none');"
        "this.nextElementSibling.textContent = all[this.value].title"
    )
    show(
        f'<div class="slider">{"".join(frames)}'
        '<label style="display:flex;gap:1em;align-items:center;padding:.5em 1em">Drag '
        f'<input type="range" min="0" max="{len(frames) - 1}" value="0" autocomplete="off" '
        f'style="flex:1;min-width:0" oninput="{move}">'
        f'<span style="min-width:7em">{html.escape(label.format(values[0]))}</span></label></div>',
        "text/html",
    )
