"""What a kWh costs over a system's life."""

import numpy as np


def mean_ageing(ageing: float, years: int) -> float:
    """Mean yield over the years as a share of the first year's, at a yearly loss of ``ageing`` (0 to 1)."""
    return float(np.mean((1 - ageing) ** np.arange(years)))
