"""The weights of each body, and the position in which it floats."""

from collections.abc import Iterator, Sequence

import numpy as np

from bem.model.placed import PlacedBody
from validation.study.charts import Table
from validation.study.records import Case

_MOST_WEIGHTS = 30  # of one body: the heaviest


def add_floating(case: Case, bodies: Sequence[PlacedBody]) -> Case:
    """`case` with the drafts, trim and heel of the bodies that were floated, and with their weights."""
    drafts = ("Draft at -x (m)", "Draft amidships (m)", "Draft at +x (m)")
    contents = (
        (
            "Floating position",
            ("Body", *drafts, "Trim (°)", "Heel (°)", "Height of the origin (m)"),
            [_position(body) for body in bodies if body.attitude],
            "Drafts are on the centre line, from the level of the keel in the hull's axes, at the ends and the middle "
            "of the wetted length. A positive trim lowers the end at +x, and a positive heel the side at -y.",
        ),
        (
            "Weights",
            ("Body", "Weight", "Mass (t)", "x (m)", "y (m)", "z (m)"),
            [row for body in bodies for row in _weights(body)],
            "In the hull's own axes, heaviest first. The liquid of tanks is not among them.",
        ),
    )
    return case.adding(
        tables=[
            Table(title=title, section="hydrostatics", columns=columns, rows=tuple(rows), caption=caption)
            for title, columns, rows, caption in contents
            if rows
        ]
    )


def _position(body: PlacedBody) -> tuple[str | float, ...]:
    assert body.attitude
    turn, shift = body.frame
    points = (body.hull.panels.corners.reshape(-1, 3) - shift) @ turn
    (aft, port, keel), (fore, starboard, _) = points.min(axis=0), points.max(axis=0)
    x, y = np.array([aft, (aft + fore) / 2, fore]), (port + starboard) / 2
    drafts = -(shift[2] + turn[2, 0] * x + turn[2, 1] * y) / turn[2, 2] - keel
    return (
        body.hull.name,
        *drafts.tolist(),
        *np.degrees([body.attitude.trim, body.attitude.heel]).tolist(),
        float(shift[2]),
    )


def _weights(body: PlacedBody) -> Iterator[tuple[str | float, ...]]:
    if body.weights is None:
        return
    masses, centres, _ = body.weights.boxes
    order = np.argsort(-masses, kind="stable")
    groups = [(body.weights.names[index], [index]) for index in order[:_MOST_WEIGHTS]]
    groups += [(f"{len(rest):,} more", list(rest))] if len(rest := order[_MOST_WEIGHTS:]) else []
    for name, chosen in (*groups, ("Total", list(order))):
        centre = np.average(centres[chosen], axis=0, weights=masses[chosen])
        yield body.hull.name, name, float(masses[chosen].sum()) / 1e3, *(centre.round(9) + 0.0).tolist()
