"""The forms in which a result can be written. Higher layers register them for each type."""

from functools import singledispatch


@singledispatch
def as_text(value: object) -> str:
    raise NotImplementedError


@singledispatch
def as_html(value: object) -> str:
    raise NotImplementedError


@singledispatch
def as_json(value: object) -> str:
    raise NotImplementedError


class Shown:
    """Prints as text, and shows itself in a notebook."""

    def __str__(self) -> str:
        return as_text(self)

    def _repr_html_(self) -> str:
        return as_html(self)
