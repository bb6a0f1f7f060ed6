"""Real inverters from the CEC list that ships with pvlib, by the Sandia model (King et al. 2007, SAND2007-5036)."""

from dataclasses import dataclass
from functools import cache

import numpy as np
import pvlib

from solarmap.physics.arrays import Array

_SIZES_W = (300, 700, 1500, 2000, 3000, 4000, 6000, 8000, 12_000, 24_000, 50_000)
_PARAMETERS = ("Paco", "Pdco", "Vdco", "Pso", "C0", "C1", "C2", "C3", "Pnt")
# The list spans decades. A model bought today is among the best of its size, and most hours are part load.
_RANK, _LOAD = 0.95, 0.2


@dataclass(frozen=True)
class InverterChoice:
    name: str
    parameters: dict[str, float]
    count: int

    def ac(self, dc: Array) -> Array:
        """Watts out for watts in, at the inverters' nominal voltage."""
        return self.count * pvlib.inverter.sandia(self.parameters["Vdco"], dc / self.count, self.parameters).clip(0)


@cache
def _one_of_each_size() -> list[InverterChoice]:
    listed = pvlib.pvsystem.retrieve_sam("cecinverter").T[list(_PARAMETERS)].astype(float).fillna({"Pnt": 0.0})
    at_part_load = pvlib.inverter.sandia(listed["Vdco"], _LOAD * listed["Pdco"], listed) / (_LOAD * listed["Pdco"])
    choices = []
    for size in _SIZES_W:
        ranked = at_part_load[(listed["Paco"] / size - 1).abs() <= 0.1].sort_values(kind="stable")
        name = ranked.index[int(_RANK * (len(ranked) - 1))]
        choices.append(InverterChoice(" ".join(name.replace("_", " ").split()), listed.loc[name].to_dict(), 1))
    return choices


def inverters_for(peak_w: float, dc_ac_ratio: float) -> InverterChoice:
    """The fewest equal inverters that come near the ratio, or else the nearest."""
    models = _one_of_each_size()
    rated = np.array([model.parameters["Paco"] for model in models])
    counts = np.maximum(np.round(peak_w / dc_ac_ratio / rated), 1)
    off = np.abs(np.log(peak_w / (counts * rated) / dc_ac_ratio))
    best = np.flatnonzero(off <= max(off.min(), 0.12))[-1]
    return InverterChoice(models[best].name, models[best].parameters, int(counts[best]))
