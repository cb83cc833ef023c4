"""The best interval between planned renewals of a unit with a Weibull life."""

import math
from typing import NamedTuple


class Plan(NamedTuple):
    interval: float
    """Infinite where planned renewal never pays."""
    cost_rate: float


def age_replacement(shape: float, scale: float, planned: float, failure: float) -> Plan:
    """Renew at failure or at age T, whichever is first: minimise [c_p R(T) + c_f F(T)] / ∫R (Barlow & Hunter 1960)."""
    from scipy.optimize import brentq
    from scipy.special import gammainc

    never = Plan(math.inf, failure / scale * math.exp(-math.lgamma(1 + 1 / shape)))
    if shape <= 1 or planned >= failure:
        return never

    def mean_life(hazard: float) -> float:
        return math.gamma(1 + 1 / shape) * float(gammainc(1 / shape, hazard))

    def excess(log_hazard: float) -> float:
        """The first-order condition, h(T) ∫R − F(T) = c_p / (c_f − c_p), which rises with T."""
        hazard = math.exp(log_hazard)
        return (
            shape * hazard ** (1 - 1 / shape) * mean_life(hazard) + math.expm1(-hazard) - planned / (failure - planned)
        )

    if excess(math.log(700)) <= 0:  # no unit lives to see the interval
        return never
    hazard = math.exp(brentq(excess, -690, math.log(700), xtol=1e-14))
    cost = planned * math.exp(-hazard) - failure * math.expm1(-hazard)
    return Plan(scale * hazard ** (1 / shape), cost / (scale * mean_life(hazard)))


def minimal_repair(shape: float, scale: float, planned: float, failure: float) -> Plan:
    """Renew every T, and mend failures without renewing: minimise [c_p + c_f (T/η)^β] / T.

    Madaan's linear failure rate κt is shape 2 with scale √(2/κ), which gives T = √(2 c_p / (c_f κ)).
    """
    if shape <= 1 or not failure:
        return Plan(math.inf, failure / scale if shape == 1 else 0.0)
    interval = scale * (planned / (failure * (shape - 1))) ** (1 / shape)
    return Plan(interval, planned * shape / ((shape - 1) * interval))
