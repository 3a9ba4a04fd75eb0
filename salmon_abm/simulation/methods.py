"""What the templates of the methods text may ask of the scenarios that were simulated.

A process is described if one of its parameters is in the parameter table, so the two cannot disagree.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from salmon_abm.report.numbers import listed
from salmon_abm.report.paper import Parameter, shown
from salmon_abm.scenario import Scenario
from salmon_abm.scenario.changes import places_of
from salmon_abm.scenario.names import entry_name
from salmon_abm.simulation.parameters import BY_YEAR, DEFAULT, Rows

CONTRAST = "contrast: "


@dataclass
class Variant:
    scenario: Scenario
    # The scenario whose calibration it has.
    calibrated: Scenario
    rows: Rows

    def is_changed(self, row: Parameter) -> bool:
        """Whether a change moves it from the value in its row."""
        if row.value == 0 and row.source == DEFAULT.note:
            return True  # nothing else puts it in the table
        changes = (each for each in self.scenario.changes.values() if each.on)
        moved = (place.key for each in changes for place in places_of(self.scenario, each))
        return not row.source.startswith("set by changes.") and any(
            f"{row.key}.".startswith(f"{key}.") for key in moved
        )

    def matching(self, key: str, name: str | None) -> Iterator[tuple[str, list[str], Parameter]]:
        """The stock, what tells it from the stock's other matches, and the row. `*` is `name`, or with None, any."""
        wanted = key.split(".")
        for path, row in self.rows.items():
            stock, own = (path[1], path[2:]) if path[0] == "stocks" else ("", path)
            pairs = list(zip(wanted, own, strict=False))
            if len(pairs) == len(wanted) and all(a == b or (a == "*" and name in (None, b)) for a, b in pairs):
                which = [b for a, b in pairs if a == "*" and name is None]
                yield stock, which + [entry_name(path, self.scenario)] * (len(own) > len(wanted)), row


def _quoted(label: str) -> str:
    return "the contrast " * label.startswith(CONTRAST) + f'"{label.removeprefix(CONTRAST)}"'


class Facts:
    """Keys are as `--set` takes them, with no stock. The first variant is the scenario itself."""

    def __init__(self, variants: Mapping[str, Variant]) -> None:
        self._variants = variants

    def has(self, key: str, name: str | None = None) -> bool:
        return any(any(each.matching(key, name)) for each in self._variants.values())

    def own(self, key: str) -> bool:
        """Whether the scenario itself has it, and not only another variant."""
        return any(next(iter(self._variants.values())).matching(key, None))

    def takes(self, key: str, *choices: str, name: str | None = None) -> bool:
        """Whether it ever has one of these values."""
        rows = (row for each in self._variants.values() for _, _, row in each.matching(key, name))
        return any(row.value in choices for row in rows)

    def solved(self, key: str) -> bool:
        """Whether calibration found it."""
        rows = (row for each in self._variants.values() for _, _, row in each.matching(key, None))
        return any(row.source.startswith("solved by calibration") for row in rows)

    def names(self, key: str) -> list[str]:
        """What the key's `*` stands for."""
        found = (which[0] for each in self._variants.values() for _, which, _ in each.matching(key, None))
        return list(dict.fromkeys(found))

    def only(self, key: str, name: str | None = None) -> str:
        """For a heading: whose the process is, if it is not everyone's."""
        holders = {label: each for label, each in self._variants.items() if any(each.matching(key, name))}
        variant = next(iter(holders.values()))
        stocks = dict.fromkeys(stock for stock, _, _ in variant.matching(key, name) if stock)
        parts = [listed(map(variant.scenario.label_of, stocks))] * (0 < len(stocks) < len(variant.scenario.stocks))
        parts += ["in " + listed(map(_quoted, holders))] * (next(iter(self._variants)) not in holders)
        return f" ({', '.join(parts)} only)" * bool(parts)

    def value(self, key: str, unit: str = "", name: str | None = None, absent: str = "0") -> str:
        """In the first variant that has it. It says whose it is if the stocks differ."""
        for variant in self._variants.values():
            by_stock: dict[str, list[str]] = {}
            for stock, which, row in variant.matching(key, name):
                own = (
                    "" if row.value == BY_YEAR else unit[:-1] if row.value == 1 and unit in ("years", "days") else unit
                )
                text = f"{shown(row.value)} {own}".strip() + f" ({', '.join(which)})" * bool(which)
                by_stock.setdefault(stock, []).append(text)
            if not by_stock:
                continue
            texts = {stock: listed(each) for stock, each in by_stock.items()}
            before = " (before its change)" * any(variant.is_changed(row) for *_, row in variant.matching(key, name))
            if len(set(texts.values())) == 1 and ("" in texts or len(texts) == len(variant.scenario.stocks)):
                return next(iter(texts.values())) + before
            each_stock = [f"{text} for {variant.scenario.label_of(stock)}" for stock, text in texts.items()]
            return (listed(each_stock) if max(map(len, by_stock.values())) == 1 else "; and ".join(each_stock)) + before
        return absent
