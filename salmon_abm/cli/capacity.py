"""salmon-abm capacity"""

from typing import Annotated, Any

from typer import Option

from salmon_abm.cli import options
from salmon_abm.cli.assessing import finish
from salmon_abm.cli.show import paragraph
from salmon_abm.errors import InputError
from salmon_abm.report.finding import CAVEAT


def capacity(
    area: Annotated[float, Option(help="The lake's surface, in km2.")],
    euphotic_depth: Annotated[float | None, Option(help="The depth that 1% of light reaches, in m.")] = None,
    zooplankton: Annotated[float | None, Option(help="The season's mean biomass, in mg per m2.")] = None,
    smolt_weight: Annotated[float, Option(help="For --zooplankton: a smolt's weight, in g.")] = 5.0,
    survival: Annotated[
        float | None, Option(help="For --zooplankton: smolt-to-adult survival.", show_default="by weight")
    ] = None,
    harvest_rate: Annotated[float | None, Option(help="For --zooplankton: turns adults into spawners.")] = None,
    as_json: options.Json = False,
) -> None:
    """Estimate how many sockeye a lake can rear, from its light or its zooplankton.

    \b
    Example: salmon-abm capacity --area 24 --euphotic-depth 8 --zooplankton 500
    """
    from salmon_abm.assessment import capacity as lake
    from salmon_abm.report.numbers import about, percent, span

    if euphotic_depth is None and zooplankton is None:
        raise InputError("Give --euphotic-depth, --zooplankton or both.")
    if zooplankton is None and (smolt_weight != 5 or survival is not None or harvest_rate is not None):
        raise InputError("--smolt-weight, --survival and --harvest-rate need --zooplankton. Add it, or leave them out.")
    document: dict[str, Any] = {"notes": []}
    lines = []
    if euphotic_depth is not None:
        light = document["euphotic_volume"] = lake.euphotic_capacity(area=area, euphotic_depth=euphotic_depth)
        lines.append(
            f"By its light, the lake can produce about {about(light['adults'])} adults from "
            f"{span(light['spawners_low'], light['spawners_high'])} spawners: its euphotic volume is "
            f"{about(light['volume'])} million cubic metres."
        )
        low, high = lake.SPAWNERS_PER_UNIT
        document["notes"].append(
            f"{lake.ADULTS_PER_UNIT:,.0f} adults and {low:.0f}-{high:.0f} spawners are assumed for each "
            "million cubic metres."
        )
    if zooplankton is not None:
        food: dict[str, Any] = lake.zooplankton_capacity(
            area=area, zooplankton=zooplankton, smolt_weight=smolt_weight, survival=survival, harvest_rate=harvest_rate
        )
        document["zooplankton"] = food
        spawners = "" if harvest_rate is None else f", and {about(food['spawners'])} spawners after harvest"
        lines.append(
            f"By its zooplankton, the lake can produce about {about(food['adults'])} adults{spawners}: it rears "
            f"{about(food['smolts'])} smolts of {smolt_weight:g} g, and {percent(food['survival'])} survive."
        )
        assumed = "Its units are" if survival is not None else "Its units and the survival are"
        document["notes"].append(f"The zooplankton constant, 2.11, is from Finkle (2023). {assumed} assumed.")
    if not as_json:
        for line in lines:
            paragraph(line)
        paragraph(f"{CAVEAT}Most of these formulas' constants are assumed, and they have not been tried against data.")
    finish(document, None, as_json=as_json, has_report=False)
