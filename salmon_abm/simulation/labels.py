"""A run's summary with each stock under its label, for reading. The summary itself keeps the stocks' keys."""

from typing import Any

_BY_STOCK = ("viability", "risk", "calibration", "stock_scales", "reviews", "evolution", "families")


def labelled(summary: dict[str, Any]) -> dict[str, Any]:
    # Results of earlier releases have no labels.
    labels = summary.get("labels", {})

    def keyed(by_stock: dict[str, Any]) -> dict[str, Any]:
        return {labels.get(name, name): each for name, each in by_stock.items()}

    def named(stocks: list[str]) -> list[str]:
        return [labels.get(name, name) for name in stocks]

    def models(by_model: dict[str, Any]) -> dict[str, Any]:
        return {
            model: own
            | {"stocks": keyed(own["stocks"])}
            | {"fisheries": {fishery: keyed(each) for fishery, each in own.get("fisheries", {}).items()}}
            for model, own in by_model.items()
        }

    shown = summary | {"labels": {}, "models": models(summary["models"])}
    shown |= {key: keyed(summary[key]) for key in _BY_STOCK if key in summary}
    shown |= {key: named(summary[key]) for key in ("lines", "natural_goals") if key in summary}
    shown["species"] = {species: named(stocks) for species, stocks in summary.get("species", {}).items()}
    shown["contrasts"] = {name: models(each) for name, each in summary.get("contrasts", {}).items()}
    return shown
