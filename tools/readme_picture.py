"""Draw the README's picture: the tour's street, as its three designs see it."""

from pathlib import Path

import isac_tutorial as isac
from isac_tutorial.course import plot
from isac_tutorial.course.studio import ANGLES, BINS, CYCLIST, LORRY, least_squares_filter

if __name__ == "__main__":
    problem, targets = isac.example_problem(seed=0), [LORRY, CYCLIST]
    link, joint = isac.solve(problem, method="matched").waveform, isac.solve(problem)
    pairs = {
        "Matched filter": (link, link),
        "Least-squares filter": (link, least_squares_filter(problem, link)),
        "Joint design": (joint.waveform, joint.receive_filter),
    }
    panels = []
    for title, (X, F) in pairs.items():
        seen = isac.radar_image(isac.echoes(X, targets), F, BINS, ANGLES)
        panels.append(plot.image(seen, BINS, ANGLES, title, -40, targets, ("lorry", "cyclist")))
    file = Path(__file__).parents[1] / "book" / "hidden-and-revealed.png"
    file.write_bytes(plot.render(panels, height=2.8))
