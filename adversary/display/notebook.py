"""How results show themselves in Jupyter."""

import base64
import html

from adversary.certificate.model import Certificate
from adversary.display.text import describe
from adversary.display.wording import bounds, headline
from adversary.errors import InputError
from adversary.plots.canvas import render
from adversary.plots.strips import draw


def as_html(certificate: Certificate, footer: str) -> str:
    """The timeline as a picture; without matplotlib, as text."""
    try:
        png = base64.b64encode(render(draw(certificate), "png")).decode()
    except InputError as missing:
        return "<pre>" + html.escape(f"{describe(certificate)}\n\n{footer}\n({missing})") + "</pre>"
    words = html.escape(" ".join([headline(certificate), *bounds(certificate)]))
    return f'<img alt="{words}" src="data:image/png;base64,{png}"><pre>{html.escape(footer)}</pre>'
