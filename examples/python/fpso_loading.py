"""The FPSO in ballast and at full load, with slack tanks. The same as fpso_loading.toml."""

from pathlib import Path

import numpy as np

import bem
import validation

EXAMPLES = Path(__file__).resolve().parents[1]

tanks = [
    bem.Tank(name=f"{place} {side}", box=[(x, y, -13), (x + 45, y + 18, 9)], fill=0.8, density=850, damping=0.05)
    for place, x in (("aft", -75), ("middle", -30), ("fore", 15))
    for side, y in (("port", 0), ("starboard", -18))
]
fpso = bem.Body(
    EXAMPLES / "fpso.obj",
    name="fpso",
    mirror="y",
    float=True,
    weights=EXAMPLES / "fpso_weights.csv",
    damping=(0, 0, 0, 2e9, 0, 0),
    cuts=11,
    tank=tanks,
)
double_bottom = bem.Weight(name="double bottom", mass=1.2e7, center=(-7.5, 0, -14.5), extent=(135, 34, 3))
fore_peak = bem.Weight(name="fore peak", mass=6e6, center=(85, 0, -8), extent=(25, 20, 14))
conditions = [
    bem.LoadingCondition(name="ballast", fill=0.3, weight=[double_bottom, fore_peak]),
    bem.LoadingCondition(name="full load", weight=fore_peak.changed(mass=7e6)),
]

waves = {"omega": np.linspace(0.2, 1.1, 19), "wave_direction": np.radians([90, 135, 180]), "split_panels": True}
analyses = {}
for condition in conditions:
    solution = bem.Model(condition.applied_to(fpso), water_depth=250).solve(**waves)
    storm = validation.SeaState(name="storm", hs=6, tp=12)
    analyses[condition.name] = validation.analyse(solution, storm, limits=False, title=condition.name)
print("Open", validation.governing(analyses, "FPSO in two loading conditions").save("out/fpso_loading"))
