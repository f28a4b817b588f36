"""Charts of the numbers in certificates."""

import math
from collections import defaultdict
from collections.abc import Iterable
from typing import TYPE_CHECKING, NamedTuple

from adversary.certificate.model import UNCHECKED, Certificate, Interval
from adversary.paging.errors import InputError
from adversary.paging.figures import Number, figure
from adversary.paging.values import EDITS
from adversary.plots.canvas import INK, PALE, new_figure
from adversary.policies.catalog import BUILT_IN, family
from adversary.questions.verification import Source, certificate_of
from adversary.report.wording import subject, title

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_LINES = ("-", "--", ":", "-.")
_MARKERS = "os^Dv"
_BANDS = ("smooth: α = 1", "not settled: no α > 1 was found", "not smooth: α > 1")


def _certificates(sources: Iterable[Source | Iterable[Source]]) -> list[Certificate]:
    return [
        certificate_of(source)
        for given in sources
        for source in (
            given if isinstance(given, Iterable) and not isinstance(given, str) else [given]
        )
    ]


def gap_by_length(*sources: Source | Iterable[Source]) -> "Figure":
    """The largest gap at each length, from searches by bfs with a length limit."""
    picture = new_figure(7, 4)
    axes = picture.add_subplot(
        xlabel="requests in each sequence, at most", ylabel="largest gap (computed, not checked)"
    )
    for number, certificate in enumerate(_certificates(sources)):
        if not (gaps := certificate.gap_by_length):
            raise InputError(
                "only a finished search by bfs with a length limit has a gap for each length"
            )
        pages = certificate.question.limits.pages
        axes.plot(
            [float(gap) for gap in gaps],
            color=INK,
            lw=1.1,
            linestyle=_LINES[number % len(_LINES)],
            marker=_MARKERS[number % len(_MARKERS)],
            markevery=max(1, len(gaps) // 25),
            markersize=4,
            markerfacecolor="white" if number % 2 else INK,
            label=subject(certificate.question) + (f", {pages} pages" if pages else ""),
        )
    for text in axes.legend(frameon=False, fontsize=9).get_texts():
        text.set_parse_math(False)
    axes.locator_params(integer=True)
    axes.grid(color=PALE, lw=0.5)
    axes.spines[["top", "right"]].set_visible(False)
    return picture


class _Place(NamedTuple):
    """A place on an axis that shows only the order of its values."""

    band: int
    value: Number
    label: str


def _place(band: int, name: str, interval: Interval) -> _Place:
    lower = interval.lower or 0
    if interval.exact is not None:
        return _Place(band, lower, f"{name}{figure(lower)}")
    if interval.upper is None:
        return _Place(band, lower, f"{name}≥ {figure(lower, up=False)}")
    low, high = math.floor(lower * 100) / 100, math.ceil(interval.upper * 100) / 100
    return _Place(band, low, f"{name}{low:g} to {high:g}")


def smoothness_map(*sources: Source | Iterable[Source]) -> "Figure":
    """Smoothness against competitiveness, from searches and comparisons with OPT at one k."""
    picture = new_figure(9, 6.5)
    certificates = [
        c for c in _certificates(sources) if not c.question.limits.finite and c.question.classic
    ]
    ratios = {c.question.policy: c for c in certificates if c.question.against == "opt"}
    searches = {c.question.policy: c for c in certificates if c.question.edits == EDITS}
    if (
        len({(c.question.k, c.question.delta) for c in searches.values()}) != 1
        or len({c.question.k for c in certificates}) != 1
    ):
        raise InputError("a map needs searches at one k and one delta, with all kinds of edit")
    points: defaultdict[tuple[_Place, _Place], list[str]] = defaultdict(list)
    for policy, found in searches.items():
        ratio = ratios.get(policy)
        x = _place(0, "", ratio.alpha) if ratio else _Place(1, 0, "not\ncomputed")
        if (found.alpha.lower or 1) > 1:
            y = _place(2, "α ", found.alpha)
        else:
            y = _place(int(found.alpha.exact is None or _limited(found)), "gap ", found.gap)
        alone = family(policy) in BUILT_IN and [*map(family, searches)].count(family(policy)) == 1
        name = title(family(policy) if alone else policy)
        points[x, y].append(name + "†" * _limited(found, ratio) + "°" * _computed(found, ratio))
    xs, ys = (sorted({point[axis] for point in points}) for axis in (0, 1))
    axes = picture.add_subplot(
        xlabel="competitive ratio", xlim=(-0.4, len(xs) + 0.7), ylim=(-0.7, len(ys) + 0.2)
    )
    axes.set_xticks(range(len(xs)), [place.label for place in xs], size=9)
    axes.set_yticks(range(len(ys)), [place.label for place in ys], size=9)
    for band in {place.band for place in ys}:
        bottom = sum(place.band < band for place in ys) - 0.5
        axes.axhline(bottom, color=INK, lw=0.8 * (bottom > 0), ls="--")
        axes.text(len(xs) + 0.6, bottom + 0.1, _BANDS[band], ha="right", size=8, style="italic")
    for (x, y), names in points.items():
        spot = xs.index(x), ys.index(y)
        axes.plot(*spot, "o", color=INK, markersize=5)
        axes.annotate(
            "\n".join(names),
            spot,
            (6, 0),
            textcoords="offset points",
            va="center",
            size=8,
            parse_math=False,
        )
    question = next(iter(searches.values())).question
    heading = f"k = {question.k}, δ = {question.delta}. The axes show order, not distance."
    marked = "".join(name for names in points.values() for name in names)
    keys = [key for key in ("† within a page limit", "° computed, not checked") if key[0] in marked]
    axes.set_title("\n".join([heading, "   ".join(keys)]).strip(), size=10, loc="left")
    axes.grid(color=PALE, lw=0.5)
    axes.spines[["top", "right"]].set_visible(False)
    return picture


def _limited(*certificates: Certificate | None) -> bool:
    return any(certificate and certificate.question.limits.pages for certificate in certificates)


def _computed(*certificates: Certificate | None) -> bool:
    return any(c and c.alpha.upper_evidence in UNCHECKED for c in certificates)
