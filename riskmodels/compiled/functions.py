"""Elementary functions on lanes, good to a few units in the last place, and sums over rows."""

import math

from riskmodels.compiled.jit import inlined, subroutine
from riskmodels.compiled.lanes import (
    Lanes,
    add_up,
    advance,
    blocks,
    first,
    fma,
    load,
    maximum,
    minimum,
    polynomial,
    power_of_two,
    split_binary,
    spread,
    store,
    where,
)
from riskmodels.compiled.memory import Row

LOG_ROOT_TWO_PI = 0.5 * math.log(2 * math.pi)

_LN2 = math.log(2)
# ln 2 in two parts, the first so short that a whole multiple of it is exact.
_LN2_HIGH = math.floor(_LN2 * 2**32) / 2**32
_LN2_LOW = 1.9082149292705877e-10
_ROUNDER = 1.5 * 2**52 + 1023
_EXP = tuple(1 / math.factorial(k) for k in range(14))
_ATANH = tuple(2 / (2 * k + 1) for k in range(10))
_ATAN = tuple((-1) ** k / (2 * k + 1) for k in range(20))
_EXPM1_RATIO = tuple(1 / math.factorial(k + 1) for k in range(10))
_EXPM1_RATIO_SLOPE = tuple((k + 1) / math.factorial(k + 2) for k in range(10))
_LOG1P_RATIO = tuple((-1) ** k / (k + 1) for k in range(12))
_LOG1P_RATIO_SLOPE = tuple(-((-1) ** k) * (k + 1) / (k + 2) for k in range(12))


@inlined
def exp(x: Lanes) -> Lanes:
    """Saturates at exp(-700) and exp(700)."""
    x = minimum(maximum(x, -700.0), 700.0)
    biased = fma(x, 1 / _LN2, _ROUNDER)
    k = biased - _ROUNDER
    return polynomial(fma(k, -_LN2_LOW, fma(k, -_LN2_HIGH, x)), _EXP) * power_of_two(biased)


@inlined
def log(x: Lanes) -> Lanes:
    """NaN unless x is positive and finite."""
    m, k = split_binary(x)
    s = (m - 1.0) / (m + 1.0)
    return fma(k, _LN2, fma(s, polynomial(s * s, _ATANH), where(x > 0.0, x - x, math.nan)))


@inlined
def atan(x: Lanes) -> Lanes:
    """In radians, by a series on an argument reduced to within tan(pi / 8) of zero."""
    size = abs(x)
    is_large, is_middling = size > 1 + math.sqrt(2), size > math.sqrt(2) - 1
    above = where(is_large, -1.0, where(is_middling, size - 1.0, size))
    reduced = above / where(is_large, size, where(is_middling, size + 1.0, 1.0))
    base = where(is_large, math.pi / 2, where(is_middling, math.pi / 4, 0.0))
    angle = fma(reduced, polynomial(reduced * reduced, _ATAN), base)
    return where(x < 0.0, -angle, angle)


@inlined
def expm1_ratio(x: Lanes) -> tuple[Lanes, Lanes]:
    """(exp(x) - 1) / x and its slope, smooth through zero."""
    grown, inverse, is_small = exp(x), 1.0 / x, abs(x) < 0.1
    ratio = (grown - 1.0) * inverse
    return (
        where(is_small, polynomial(x, _EXPM1_RATIO), ratio),
        where(is_small, polynomial(x, _EXPM1_RATIO_SLOPE), (grown - ratio) * inverse),
    )


@inlined
def log1p_ratio(x: Lanes) -> tuple[Lanes, Lanes]:
    """ln(1 + x) / x and its slope, smooth through zero."""
    inverse, is_small = 1.0 / x, abs(x) < 0.04
    ratio = log(1.0 + x) * inverse
    return (
        where(is_small, polynomial(x, _LOG1P_RATIO), ratio),
        where(is_small, polynomial(x, _LOG1P_RATIO_SLOPE), (1.0 / (1.0 + x) - ratio) * inverse),
    )


@inlined
def soft_limit(x: Lanes, limits: tuple[float, float, float, float]) -> tuple[Lanes, Lanes]:
    """A smooth guard and its slope, for lanes or NumPy arrays.

    With limits (floor, low, high, cap), x is unchanged from low to high, and beyond them bends
    towards the floor or the cap without reaching it.
    """
    floor, low, high, cap = limits
    under, over = maximum(low - x, 0.0), maximum(x - high, 0.0)
    squeeze = 1.0 / (1.0 + under * (1 / (low - floor)) + over * (1 / (cap - high)))
    return minimum(maximum(x, low), high) + (over - under) * squeeze, squeeze * squeeze


@subroutine
def total(row: Row, n: int) -> float:
    """The sum of a row's first n values, in an order that is the same on every CPU."""
    sums = spread(0.0)
    for t in blocks(n):
        sums += first(n - t, load(row, t))
    return add_up(sums)


@subroutine
def dot(left: Row, right: Row, n: int) -> float:
    """The sum of the first n products, in the order of `total`."""
    sums = spread(0.0)
    for t in blocks(n):
        sums += first(n - t, load(left, t) * load(right, t))
    return add_up(sums)


@subroutine
def accumulate(row: Row, carry: float, n: int) -> None:
    """row[t] += carry row[t - 1], from the second day on."""
    running = spread(0.0)
    for t in blocks(n):
        running = advance(carry, load(row, t), running)
        store(row, t, running)


@subroutine
def recur(row: Row, first_carry: float, second_carry: float, n: int) -> None:
    """row[t] += first_carry row[t - 1] + second_carry row[t - 2], from zeros before the row."""
    discriminant = first_carry * first_carry + 4 * second_carry
    if second_carry == 0.0:
        accumulate(row, first_carry, n)
    elif discriminant >= 0:
        # With real roots it is two first-order recursions, which run eight days at a time.
        larger = 0.5 * (first_carry + math.copysign(math.sqrt(discriminant), first_carry))
        accumulate(row, larger, n)
        accumulate(row, -second_carry / larger, n)
    else:
        newer = older = 0.0
        for t in range(n):
            newer, older = (row[t] + second_carry * older) + first_carry * newer, newer
            row[t] = newer


@subroutine
def digamma(x: float) -> float:
    """The slope of ln Gamma at a positive x, by the asymptotic series from 12 up."""
    shifted = 0.0
    while x < 12.0:
        shifted -= 1.0 / x
        x += 1.0
    y = 1.0 / (x * x)
    series = y * (1 / 12 - y * (1 / 120 - y * (1 / 252 - y * (1 / 240 - y * (1 / 132)))))
    return shifted + math.log(x) - 0.5 / x - series
