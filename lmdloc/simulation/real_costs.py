"""Days in kilometres, and the wages and shifts that several pages assume for them."""

from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from lmdloc.io.settings_file import example_settings
from lmdloc.model.instance import Instance
from lmdloc.model.parts import Place
from lmdloc.model.validation import number
from lmdloc.simulation.horizon import Draw
from lmdloc.simulation.orders import has_recipe
from lmdloc.simulation.samples import announce as announce
from lmdloc.simulation.samples import sample_days

Located = TypeVar("Located", bound=Place)


def town_days(
    instance: str, seed: int, width: float | None, days: int | None, **settings: Any
) -> Draw:
    """Return days to simulate, in kilometres. A TSPLIB base has no unit: it gets this ``width``."""
    draw = sample_days(instance, seed, days, **settings)
    return scaled(draw, width) if has_recipe(instance) and width is not None else draw


def assumptions() -> dict[str, Any]:
    """Return the example's vans and bikes, with any number of bikes for stranded parcels."""
    return example_settings() | {"local_vehicles": None}


def scaled(draw: Draw, width: float) -> Draw:
    """Return the draw with the longer side of its area this long."""
    town: Instance = draw.instance
    points = np.array([(place.x, place.y) for place in town.places.values()], float)
    factor = number(width, "width", 1e-6) / float(np.ptp(points, axis=0).max() or 1)

    def moved(place: Located) -> Located:
        return replace(place, x=(place.x or 0) * factor, y=(place.y or 0) * factor)

    orders = tuple(tuple(map(moved, day)) for day in draw.orders)
    town = replace(
        town,
        warehouse=moved(town.warehouse),
        lockers=list(map(moved, town.lockers)),
        customers=[order for day in orders for order in day],
    )
    return Draw(draw.seed, town, orders)
