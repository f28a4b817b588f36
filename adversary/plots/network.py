"""The pair graph as a picture."""

from typing import TYPE_CHECKING

from adversary.paging.errors import InputError
from adversary.plots.canvas import ACCENT, FAINT, INK, PALE, new_figure
from adversary.questions.verification import Source, certificate_of
from adversary.report.graphs import certificate_graph
from adversary.report.wording import subject

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MOST_NODES, MOST_LABELLED = 1500, 60


def graph(source: Source) -> "Figure":
    """The pair graph by distance from the start, with the witness or the pump drawn bold."""
    picture, certificate = new_figure(11, 6.5), certificate_of(source)
    import networkx as nx

    whole = certificate_graph(certificate, MOST_NODES)
    if len(whole) > MOST_NODES:
        raise InputError(f"the witness has over {MOST_NODES:,} steps, too many to draw as a graph")
    marked = [(u, v, edge["part"]) for u, v, edge in whole.edges(data=True) if "part" in edge]
    shown = {0, *(v for _, v, _ in marked)}
    place = {
        node: (depth, -(row + 0.5) / len(layer))
        for depth, layer in enumerate(nx.bfs_layers(whole, 0))
        for row, node in enumerate(sorted(layer, key=lambda node: node not in shown))
    }
    axes, small = picture.add_subplot(), len(whole) <= MOST_LABELLED
    axes.set_axis_off()
    axes.margins(0.07, 0.05)
    others = nx.Graph((u, v) for u, v in whole.edges() if u != v)
    nx.draw_networkx_edges(others, place, ax=axes, edge_color=PALE, width=0.7 if small else 0.3)
    axes.plot(*zip(*place.values(), strict=True), ".", markersize=4, color=FAINT, zorder=2)
    boxes = {}
    for node in whole if small else shown:
        bold, label = node in shown, whole.nodes[node]["label"]
        frame = {"boxstyle": "round", "fc": "white", "ec": INK if bold else PALE}
        if small or len(shown) <= 16:
            boxes[node] = axes.text(
                *place[node],
                "\n".join(label.split(" | ")[:2]),
                bbox=frame,
                size=7,
                color=INK if bold else FAINT,
                ha="center",
                va="center",
                parse_math=False,
                zorder=4,
            ).get_bbox_patch()
    for u, v, part in marked:
        style = (
            {"color": ACCENT, "lw": 2.6}
            if part == "round"
            else {"color": INK, "lw": 1.4, "ls": "--"}
        )
        if u == v:
            axes.scatter(*place[u], s=2200, fc="none", ec=ACCENT, lw=2.6, zorder=3)
            continue
        ends = {"patchA": boxes.get(u), "patchB": boxes.get(v), "connectionstyle": "arc3,rad=0.25"}
        axes.annotate(
            "", place[v], place[u], arrowprops={"arrowstyle": "-|>", **ends, **style}, zorder=5
        )
    key = (
        "Dashed: the way to the pump. Thick: its round."
        if certificate.pump
        else "Dashed: the witness."
    )
    axes.set_title(
        f"{subject(certificate.question)}: {len(whole):,} pairs of states\n"
        f"The original is above the perturbed. {key}",
        size=10,
        loc="left",
        parse_math=False,
    )
    return picture
