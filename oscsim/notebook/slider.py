"""A film in plain HTML, which plays on the site and in a saved notebook with no kernel."""

import base64
import html
import io
from collections.abc import Iterable

from matplotlib.figure import Figure
from PIL import Image

from .._support.checks import instance
from .output import display, render
from .staleness import results

# A page carries every frame, so frames are coarser than other pictures and have few colours.
FRAME_DPI = 100
FRAME_COLOURS = 64
FRAME_TIME = 300  # milliseconds when playing: long enough to read a frame's title

# The script is inline, so that it works wherever the HTML is shown.
_CONTROLS = """<div style="display:flex;align-items:center;gap:0.5em;max-width:50em">
<button type="button" class="oscsim-button" onclick="
    const range = this.nextElementSibling;
    const show = frame => {{ range.value = frame; range.oninput(); }};
    const pause = () => {{ clearInterval(this.timer); this.textContent = 'Play'; }};
    if (this.textContent == 'Pause') return pause();
    if (range.value == {last}) show(0);
    this.textContent = 'Pause';
    range.onpointerdown = range.onchange = pause;
    this.timer = setInterval(() => {{
        show(range.valueAsNumber + 1);
        if (range.value == {last}) pause();
    }}, {frame_time});">Play</button>
<input type="range" aria-label="{label}" max="{last}" value="0" autocomplete="off"
    style="width:100%" oninput="this.closest('.oscsim-slider').querySelectorAll('img')
        .forEach((frame, at) => frame.style.display = at == this.value ? '' : 'none')"></div>"""


def _frame(figure: Figure) -> bytes:
    instance("each of the figures", figure, Figure)
    picture = Image.open(io.BytesIO(render(figure, "tiff", FRAME_DPI)))  # which is not compressed
    small = io.BytesIO()
    picture.convert("RGB").quantize(FRAME_COLOURS).save(small, "png")
    return small.getvalue()


def slider(figures: Iterable[Figure], label: str, alt: str) -> None:
    """Display figures as a film, which opens on its first frame. Print shows the middle one."""
    results.check()
    instance("figures", figures, Iterable)
    instance("label", label, str)
    instance("alt", alt, str)
    frames = [_frame(figure) for figure in figures]
    if not frames:
        raise ValueError("a slider needs at least one figure")
    film = '<div class="oscsim-slider">'
    for at, frame in enumerate(frames):
        style = "display:none" if at else ""
        source = f"data:image/png;base64,{base64.b64encode(frame).decode()}"
        film += f'<img alt="{html.escape(alt)}, frame {at + 1}" style="{style}" src="{source}">'
    film += _CONTROLS.format(label=html.escape(label), last=len(frames) - 1, frame_time=FRAME_TIME)
    display({"text/html": f"{film}</div>", "image/png": frames[len(frames) // 2]})
