"""A first look at a large file, which costs no memory.

Parsed JSON can take thirty times the room of its text. So a large file is parsed only if its long
lists are where a certificate has them, and hold what they hold there.
"""

import re

from adversary.paging.errors import InputError
from adversary.paging.values import MAX_BURST, MAX_DELTA, MAX_REQUESTS, brief

LARGE, LONG = 2 << 20, 20_000  # characters in a file, and in a list
MAX_FIELDS, MAX_STATES = 1_000, 4_000_000
_STRING = r'"(?:[^"\\]++|\\.)*+"'
_FIELD = re.compile(rf'((?:[^"]++|{_STRING}(?!\s*+:))*+)(?:({_STRING})\s*+:|\Z)')


def _list(item: str, most: int | str = "") -> str:
    return rf"\[\s*+(?:(?:{item})\s*+,?\s*+){{0,{most}}}+\]"


_WHOLE = r"-?[0-9]++"
_PAGES = _list(f"{_WHOLE}|{_STRING}", MAX_REQUESTS + MAX_DELTA * MAX_BURST)
_ENTRY = rf"null|\[\s*+{_WHOLE}\s*+,\s*+{_STRING}\s*+,\s*+{_list(_WHOLE)}\s*+\]"
_OUTCOME = rf"\[\s*+{_STRING}\s*+,\s*+{_WHOLE}\s*+,\s*+{_STRING}\s*+,\s*+{_list(_WHOLE)}\s*+\]"
_FILLED = r"(?!\[\s*+\])"
_SHAPES = {
    name: shape
    for names, shape in (
        ("original perturbed round evictions prefix", _PAGES),
        ("random_table", _list(_FILLED + _list(_list(_OUTCOME)))),
        ("states perturbed_states starts", _list(_PAGES, MAX_STATES)),
        ("renaming mealy", _list(_FILLED + _PAGES)),
        ("table", _list(_FILLED + _list(_ENTRY))),
        ("rows distances roots", _list(r'"[^"|]*+\|[^"]*+"')),
        ("packed spans controls gap_by_length", _list(_STRING, MAX_REQUESTS)),
    )
    for name in names.split()
}


def outline(text: str) -> str:
    """The text with its long lists emptied."""
    pieces, name, place = [], "", 0
    for _ in range(MAX_FIELDS):
        if not (field := _FIELD.match(text, place)):
            raise InputError("not JSON, or cut short (a quote is not closed)")
        start, stop = field.span(1)
        if stop - start > LONG:
            shape = _STRING + "|" + _SHAPES.get(name.strip('"'), _STRING)
            value = re.compile(rf"\s*+({shape})([\s,\]}}{{]{{0,{LONG}}}+)\Z").match(
                text, start, stop
            )
            if not value:
                where = f"the field {brief(name[1:-1])}" if name else "its start"
                raise InputError(f"not a certificate, or cut short ({where} is malformed)")
            pieces.append(("[]" if text[value.start(1)] == "[" else value[1]) + value[2])
        else:
            pieces.append(field[1])
        if not (name := field[2]):
            return "".join(pieces)
        pieces.append(f"{name}:")
        place = field.end()
    raise InputError(f"not a certificate (it has over {MAX_FIELDS:,} fields)")
