"""How large the Dungeness hatchery can be, for docs/hatcheries.md.

Each option runs for 50 years, and for 20 more with the hatchery closed. Figures are medians of 200 replicates of the
twin, which gives 2% to 7% more spawners here than the individuals do.
"""

from typing import Any

import pandas as pd

from salmon_abm import load_scenario, simulate

RIVER = load_scenario("dungeness-hatchery")
CASES: dict[str, dict[str, Any]] = {
    "As assumed": {},
    "Weak selection": {"domestication.selection_width": 10},
    "Strong selection": {"domestication.selection_width": 2},
    "Credit shared": RIVER.contrasts["Credit shared"],
    "Crowding fitted": RIVER.contrasts["Crowding fitted"],
}
CLOSE = {"changes.close": {"parameter": "hatchery.broodstock", "value": 0, "from_year": 2067}, "simulation.years": 70}


def outcome(size: int, case: str = "As assumed", keeps: str = "all", pnob: float | None = None) -> dict[str, float]:
    """The natural-origin spawners of years 41 to 50, and `after`, 16 to 20 years after the closure."""
    edits = {"hatchery": {"broodstock": size, "pnob": pnob}, "fisheries.ocean.keeps": keeps}
    scenario = load_scenario(RIVER, overrides=edits | CASES[case] | CLOSE | {"contrasts": None})
    annual = simulate(scenario, model="aggregate", replicates=200).annual.set_index("year").sort_index()
    before, after = (
        annual.loc[first:last].groupby("replicate").mean(numeric_only=True).median()
        for first, last in ((2057, 2066), (2082, 2086))
    )
    shown = ["natural_spawners", "ocean_harvest", "phos", "pni", "fitness"]
    return {**before[shown], "after": after["natural_spawners"]}


if __name__ == "__main__":
    options = {f"{case}, {size} adults": outcome(size, case) for case in CASES for size in (0, 28, 112, 448)}
    options |= {f"112 adults, aiming at pNOB {pnob}": outcome(112, pnob=pnob) for pnob in (0, 1)}
    options |= {f"{size} adults, only marked fish kept": outcome(size, keeps="marked") for size in (0, 112)}
    print(pd.DataFrame(options).T.to_string(float_format=lambda x: f"{x:.2f}" if x <= 1 else f"{x:,.0f}"))
