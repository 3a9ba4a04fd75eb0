"""What a Kenai Chinook costs in sockeye, for docs/fisheries.md, and how far that leans on what is assumed."""

from typing import Any

import pandas as pd

from salmon_abm import load_scenario, simulate

Edits = dict[str, Any]
OPTIONS: dict[str, Edits] = {
    "Full closure": {"open": []},
    "Shorter calendar": {"open": [["07-01", "07-31"]]},
    "Paired restrictions": {"paired_with": "sport"},
    "Shallow nets": {"harvest_rate": {"sockeye": 0.264, "chinook": 0.045}},  # assumed: 10% and 50% less
}


def means(setnet: Edits, edits: Edits) -> pd.Series:
    river = load_scenario("kenai-river", overrides={"fisheries.setnet": {"paired_with": None} | setnet} | edits)
    results = simulate(river, model="aggregate", replicates=400)
    chinook, sockeye = (results.annual[results.annual["stock"] == name] for name in ("chinook", "sockeye"))
    nets = results.harvests.query("stock == 'sockeye' and fishery == 'setnet'")
    return pd.Series(
        {
            "Chinook": chinook["escapement"].mean(),
            "Goal missed (%)": 100 * (chinook["escapement"] < chinook["goal"]).mean(),
            "Sockeye harvest": sockeye["harvest"].mean() / river.scale_of("sockeye"),
            "By setnets": nets["kept"].mean() / river.scale_of("sockeye"),
        }
    )


def prices(edits: Edits) -> pd.DataFrame:
    """The yearly means with setnets that take no notice of Chinook, and each option's change from them."""
    usual = means({}, edits)
    table = pd.DataFrame({name: means(setnet, edits) - usual for name, setnet in OPTIONS.items()}).T
    table["Price"] = -table["Sockeye harvest"] / table["Chinook"]
    return pd.concat([usual.to_frame("Unrestricted").T, table])


def chinook_later(days: int) -> Edits:
    usual = load_scenario("kenai-river").stocks["chinook"].timing.median_date
    return {"stocks.chinook.timing.median_date": f"{pd.Timestamp(f'2001-{usual}') + pd.Timedelta(days=days):%m-%d}"}


if __name__ == "__main__":
    cases = {
        "As built in": {},
        "Before any saved fish has offspring in the run": {"simulation.years": 4},
        "Chinook five days earlier": chinook_later(-5),
        "Chinook five days later": chinook_later(5),
    }
    for case, edits in cases.items():
        print(case, prices(edits).to_string(float_format="{:,.0f}".format, na_rep=""), sep="\n", end="\n\n", flush=True)
