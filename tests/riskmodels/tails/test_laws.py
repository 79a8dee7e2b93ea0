"""Each law's compiled density, distribution function, quantile and tail mean, against each other
and against SciPy and arch."""

import ctypes
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy.integrate import quad

from riskmodels.parts import LAWS
from tests import plain_models

# In the terms that the fit works in.
SHAPES = [
    ("normal", ()),
    *(("t", (1 / nu,)) for nu in (3.0, 7.0, 500.0)),
    *(("skewt", shape) for shape in ((1 / 4, -0.4), (1 / 30, 0.7))),
    *(("ged", (delta,)) for delta in (0.7, 1.4, 6.0)),
    *(("jsu", shape) for shape in ((0.3, 0.6), (-1.5, 0.3), (0.1, 0.02), (0.0, 1.1))),
    *(
        ("pearson4", shape)
        for shape in ((1 / 7, 0.3), (1 / 3.3, -0.5), (1 / 200, 2.0), (1 / 200, -5.0), (1 / 5, 5.0))
    ),
    *(("manly", (bend,)) for bend in (0.15, -0.3, 0.6, 1e-4)),
    *(("nig", shape) for shape in ((0.5, -0.2), (1 / 200, 0.9), (4.0, 0.6), (20.0, 0.0))),
]
PROBABILITIES = np.array([1e-4, 0.01, 0.025, 0.3, 0.5, 0.8, 0.999])
each_shape = pytest.mark.parametrize(("name", "shape"), SHAPES)


def compiled_density(name, shape):
    pointers = [ctypes.c_void_p] * 4
    kernel = ctypes.CFUNCTYPE(ctypes.c_double, *pointers, ctypes.c_int64)
    density, held, rows = (
        kernel(LAWS[name].load().density.address),
        np.r_[shape, 0],
        np.zeros((4, 8)),
    )
    addresses = np.array([row.ctypes.data for row in rows])

    def pdf(z):
        rows[0, 0] = z
        return np.exp(
            density(held.ctypes.data, *addresses[:2].tolist(), addresses[2:].ctypes.data, 1)
        )

    return pdf


def integral(function, upper=np.inf):
    edges = [-np.inf, *(edge for edge in (-30, -3, 0, 3, 30) if edge < upper), upper]
    spans = pairwise(edges)
    return sum(quad(function, *span, epsabs=1e-12, epsrel=1e-10, limit=200)[0] for span in spans)


def test_every_law_is_tested():
    assert {name for name, _ in SHAPES} == set(LAWS)


@each_shape
def test_the_density_has_the_mass_mean_and_variance_that_it_claims(name, shape):
    pdf = compiled_density(name, shape)
    assert integral(pdf) == approx(1, abs=1e-8)
    if name != "manly":  # which standardises M, not z
        assert integral(lambda z: z * pdf(z)) == approx(0, abs=1e-7)
        assert integral(lambda z: z * z * pdf(z)) == approx(1, abs=1e-6)


@each_shape
def test_quantile_distribution_and_tail_mean_agree_with_quadrature(name, shape):
    law, pdf = LAWS[name].load(), compiled_density(name, shape)
    quantiles = law.quantile(PROBABILITIES, *np.array(shape))
    assert law.cdf(quantiles, *np.array(shape)) == approx(PROBABILITIES, rel=1e-9)
    means = law.lower_mean(PROBABILITIES, quantiles, *np.array(shape))
    for p, quantile, mean in zip(PROBABILITIES, quantiles, means, strict=True):
        assert integral(pdf, quantile) == approx(p, rel=1e-7)
        assert integral(lambda z: z * pdf(z), quantile) / p == approx(mean, rel=1e-7, abs=1e-8)


@each_shape
def test_scipy_and_arch_agree(name, shape):
    law, pdf = LAWS[name].load(), compiled_density(name, shape)
    theirs, points = plain_models.law_of(name, law.named(*shape)), np.linspace(-2, 2, 9)
    assert [pdf(z) for z in points] == approx(np.exp(theirs.logpdf(points)), rel=1e-9)
    if name not in ("pearson4", "manly"):
        ours = law.quantile(PROBABILITIES, *np.array(shape))
        assert ours == approx(theirs.ppf(PROBABILITIES), rel=1e-9, abs=1e-12)


@pytest.mark.parametrize("name", LAWS)
@given(places=st.tuples(st.floats(0, 1), st.floats(0, 1)), p=st.floats(1e-6, 0.5))
def test_anywhere_in_its_bounds_a_law_inverts_and_mirrors(name, places, p):
    law, p = LAWS[name].load(), np.array([p])
    shape = np.array(
        [np.interp(at, (0, 1), ends) for at, ends in zip(places, law.bounds, strict=False)]
    )
    quantile = law.quantile(p, *shape)
    assert law.cdf(quantile, *shape) == approx(p, rel=1e-6)
    assert law.lower_mean(p, quantile, *shape) < quantile
    if law.skew_index is not None:
        shape[law.skew_index] *= -1
    assert law.quantile(1 - p, *shape) == approx(-quantile, rel=1e-6, abs=1e-7)


@pytest.mark.parametrize("name", [name for name, part in LAWS.items() if part.load().takes_scalars])
def test_a_law_that_takes_scalars_gives_the_bits_of_arrays(name):
    law = LAWS[name].load()
    shapes = np.random.default_rng(0).uniform(*np.transpose(law.bounds), (2000, len(law.bounds)))

    def tail(shape):
        quantile = law.quantile(PROBABILITIES, *shape)
        return np.stack([quantile, law.lower_mean(PROBABILITIES, quantile, *shape)], axis=-2)

    assert np.array_equal([tail(shape) for shape in shapes], tail(shapes.T[:, :, None]))
