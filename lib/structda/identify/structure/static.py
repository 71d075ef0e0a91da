"""The part of the readings that never changes.

The fit gives each sensor a free offset, so that a gauge need not be zeroed. But the weight, or the
mean of an estimated force, looks just the same. If one of those explains the offsets, it is real,
and belongs in every virtual sensor too.
"""

import numpy as np

from structda.description.gravity import sag_of
from structda.description.modes import Modes
from structda.identify.structure.stretch import Stretch
from structda.identify.structure.system import Setting
from structda.support.arrays import Array


def static_part(
    setting: Setting, z: Array, modes: Modes, stretch: Stretch, offsets: Array
) -> tuple[Array, list[str]]:
    """What to add to each sensor and each estimated input, and notes for the user."""
    description, sensors = setting.description, len(setting.orders)
    nothing = np.zeros(sensors + len(setting.estimated))
    sag, still = sag_of(description, setting.values(z)), setting.orders == 0
    kinds = [source.kind for source in description.inputs.values()]
    forces = [i for i, source in enumerate(setting.estimated) if kinds[source] == "force"]
    if not modes.omega.all() or not (sag or forces):
        return nothing, []
    rows = [row for row in setting.used if still[row]]
    own = still[setting.used]
    scale, found = setting.scale[own], (offsets + stretch.level / stretch.scale)[own]
    lead = stretch.y[: max(10, len(stretch.y) // 50), own]
    if not sag and rows and not np.isnan(lead).any() and lead.std(axis=0).max() < 0.15:
        found = offsets[own] - lead.mean(axis=0)  # it starts at rest, which shows the zeros
    influence = (modes.beyond(0) * still[:, None])[:, setting.estimated][:, forces]
    weights = {"": np.zeros(sensors)}
    if sag:
        weights |= {"the point masses' weight": sag.readings[1], "the weight": sag.readings[0]}
    best, least, causes = nothing, 0.3 * np.linalg.norm(found) + 0.01, []
    for weight, readings in weights.items() if rows else ():
        seen, left = influence[rows] / scale[:, None], found - readings[rows] / scale
        means = np.linalg.lstsq(seen, left, rcond=1e-3)[0]
        if (miss := np.linalg.norm(left - seen @ means)) < 0.9 * least:
            best, least = np.r_[readings + influence @ means, nothing[sensors:]], miss
            best[sensors + np.array(forces, dtype=int)] = means
            steady = bool(np.linalg.norm(seen @ means) > 0.2)
            causes = [cause for cause in (weight, "a steady force" * steady) if cause]
    if causes:
        return best, [f"The sensors' steady readings were taken to show {' and '.join(causes)}."]
    return best, ["Strains and displacements are counted from the shape at rest."] * bool(sag)
