"""Each Tucker operation against dense arithmetic on random functions.

The dense side evaluates the splines with SciPy on a Gauss grid, and shares no code with the kernels.
"""

import numpy as np
import pytest
from scipy.interpolate import BSpline
from scipy.linalg import block_diag, fractional_matrix_power
from scipy.special import erf

from hfcore._core import tucker
from hfcore._engines.tensor import ranks
from hfcore._engines.tensor.algebra import SHIFT, aligned, block_diagonal, join, opened, project

SEEDS = range(4)
EDGES = np.array([-3.0, -1.0, 0.0, 0.5, 1.5, 3.0])  # every test mesh takes its breaks from these


def gauss_grid(edges):
    x, w = np.polynomial.legendre.leggauss(9)
    half = np.diff(edges)[:, None] / 2
    return (edges[:-1, None] + half * (x + 1)).ravel(), (half * w).ravel()


X, W = gauss_grid(EDGES)
VOLUME = np.einsum("i,j,k->ijk", W, W, W)


def values(basis, x=X, order=0):
    knots = np.pad(basis.breaks, tucker.DEGREE, mode="edge")
    return np.nan_to_num(BSpline(knots, basis.coefficients, tucker.DEGREE, extrapolate=False)(x, order))


def expand(cores, matrices):
    return np.einsum("nabc,ia,jb,kc->nijk", cores, *matrices, optimize=True)


def dense(orbitals, slope=None):
    pairs = zip(orbitals.spaces, orbitals.cores, strict=True)
    return np.concatenate([expand(c, [values(f, X, k == slope) for k, f in enumerate(s)]) for s, c in pairs])


def inner(a, b):
    return np.einsum("mijk,nijk,ijk->mn", a, b, VOLUME, optimize=True)


def energy_inner(a, b, shift=SHIFT):
    return shift * inner(dense(a), dense(b)) + sum(inner(dense(a, k), dense(b, k)) for k in range(3)) / 2


def random_mesh(random):
    return tucker.modes([EDGES[[0, *sorted(random.choice(range(1, 5), 2, replace=False)), 5]] for _ in "xyz"])


def random_set(random, counts=(2, 3), meshes=None):
    meshes = meshes or [random_mesh(random) for _ in counts]
    spaces = [[m.span(random.normal(size=(len(m), random.integers(2, 6)))) for m in mesh] for mesh in meshes]
    cores = [random.normal(size=(n, *map(len, space))) for n, space in zip(counts, spaces, strict=True)]
    return tucker.Orbitals(spaces, cores)


def shaken(like, random):
    return tucker.Orbitals(like.spaces, [random.normal(size=cores.shape) for cores in like.cores])


@pytest.fixture(params=SEEDS)
def random(request):
    return np.random.default_rng(request.param)


def test_modes_are_orthonormal_and_diagonalise_the_laplacian(random):
    for modes in random_set(random).spaces[0] + random_mesh(random):
        u, slopes = values(modes), values(modes, X, 1)
        np.testing.assert_allclose(u.T * W @ u, np.eye(len(modes)), atol=1e-11)
        np.testing.assert_allclose(slopes.T * W @ slopes, np.diag(modes.eigenvalues), atol=1e-9)
        np.testing.assert_allclose(modes.values(X), u, atol=1e-11)
        np.testing.assert_allclose(modes.totals(), W @ u, atol=1e-12)


def test_a_steeply_graded_mesh_keeps_its_lowest_eigenvalues():
    half = np.geomspace(1e-6, 1, 60)
    (modes,) = tucker.modes([np.concatenate([-half[::-1], half])])
    np.testing.assert_allclose(modes.eigenvalues[:2], (np.pi / 2 * np.array([1, 2])) ** 2, rtol=1e-7)


@pytest.mark.parametrize("vanishing", [False, True])
def test_nodes_diagonalise_the_position(vanishing):
    (nodes,) = tucker.nodes([EDGES], vanishing)
    u = values(nodes)
    np.testing.assert_allclose(u.T * (W * X) @ u, np.diag(nodes.points), atol=1e-11)
    integrand = (9 - nodes.points**2) ** 2 * nodes.points**2
    assert nodes.root_weights**2 @ integrand == pytest.approx(W @ ((9 - X**2) ** 2 * X**2), rel=1e-11)


def test_overlap(random):
    a, b = random_set(random), random_set(random, (1, 0, 2))
    np.testing.assert_allclose(a.overlap(b), inner(dense(a), dense(b)), atol=1e-10)
    np.testing.assert_allclose(a.overlap(a), inner(dense(a), dense(a)), atol=1e-10)


def test_overlap_within_blocks_and_its_trace(random):
    a, b = random_set(random), random_set(random)
    expected = inner(dense(a), dense(b)) * block_diag(np.ones((2, 2)), np.ones((3, 3)))
    np.testing.assert_allclose(a.overlap_within_blocks(b), expected, atol=1e-10)
    assert a.trace(b) == pytest.approx(np.trace(expected), abs=1e-10)


def test_block_diagonal(random):
    parts = [random.normal(size=shape) for shape in [(2, 1), (0, 1), (3, 2)]]
    np.testing.assert_array_equal(block_diagonal(parts), block_diag(*parts))


def fading_set(random):
    """Three blocks whose cores fall off along each axis, as those of real orbitals do."""
    meshes = [random_mesh(random) for _ in range(3)]
    cores = []
    for mesh in meshes:
        fading = [0.1 ** np.arange(len(axis)) for axis in mesh]
        cores.append(np.einsum("nabc,a,b,c->nabc", random.normal(size=(2, *map(len, mesh))), *fading))
    return tucker.Orbitals(meshes, cores)


@pytest.mark.parametrize("tolerance", [1e-2, 1e-4, 1e-9])
def test_outlines_overlap_to_their_tolerance(random, tolerance):
    a, b = fading_set(random), fading_set(random)
    error = tucker.Outline(a).overlap(tucker.Outline(b), tolerance) - inner(dense(a), dense(b))
    assert np.abs(error).max() <= 3 * tolerance  # once for each axis


@pytest.mark.parametrize("tolerance", [1e-1, 1e-3, 1e-9])
def test_an_outline_mixes_to_its_tolerance(random, tolerance):
    source, mixing = fading_set(random), random.normal(size=(6, 6))
    mixed, test = source.zeros(source.spaces), shaken(source, random)
    tucker.Outline(source).mix_into([mixed], mixing, tolerance, SHIFT)
    error = np.diag(energy_inner(test, mixed) - energy_inner(test, source) @ mixing)
    assert np.all(np.abs(error) <= 3 * tolerance * np.sqrt(np.diag(energy_inner(test, test))))


def test_aligned_orbitals_are_lowdins_or_turn_to_their_anchor(random):
    mesh = random_mesh(random)
    phi = tucker.Orbitals([mesh] * 2, [random.normal(size=(2, *map(len, mesh))) for _ in range(2)])
    root = fractional_matrix_power(inner(dense(phi), dense(phi)), -0.5)
    nearest = aligned(phi, None, 1e-9)
    np.testing.assert_allclose(dense(nearest), np.tensordot(root, dense(phi), 1), atol=1e-8)
    turned = phi.zeros(phi.spaces)
    turned.add_mixture(phi, random.normal(size=(4, 4)))
    np.testing.assert_allclose(
        dense(aligned(turned, tucker.Outline(nearest), 1e-9)), dense(nearest), atol=1e-7
    )


def test_blended_spacing(random):
    """Spacings that are powers of the distance, which its interpolation holds exactly."""
    x, centres, aside = np.linspace(-3, 3, 50), random.uniform(-1, 1, 3), random.uniform(0.1, 1, 3)
    table, scales = np.geomspace(1e-9, 1e3, 30), random.uniform(0.5, 2, (3, 1))
    blended, nearest = tucker.blended_spacing(x, centres, aside, table, scales * table**0.7, 14)
    r = np.hypot(x - centres[:, None], aside[:, None])
    np.testing.assert_allclose(blended, np.sum((scales * r**0.7) ** -14, axis=0) ** (-1 / 14), rtol=1e-7)
    np.testing.assert_allclose(nearest, r.min(axis=0))


def test_a_linear_combination_lies_on_its_last_terms_factors(random):
    meshes = [random_mesh(random), random_mesh(random)]
    a = random_set(random, meshes=meshes)
    b = shaken(a.zeros(meshes), random)
    total = tucker.linear_combination([a, b], [0.3, -2])
    np.testing.assert_allclose(dense(total), 0.3 * dense(a) - 2 * dense(b), atol=1e-9)


def test_linear_combination(random):
    a = random_set(random)
    b = shaken(a, random)
    total = tucker.linear_combination([a, b], [0.3, -2])
    np.testing.assert_allclose(dense(total), 0.3 * dense(a) - 2 * dense(b), atol=1e-10)


@pytest.mark.parametrize("shift", [None, 0.7])
def test_a_mixture_is_the_best_approximation(random, shift):
    """Its error is orthogonal to anything on the same factors."""
    source, target = random_set(random, (2, 2)), random_set(random, (3,))
    mixing, mixed = random.normal(size=(4, 3)), target.zeros(target.spaces)
    mixed.add_mixture(source, mixing, shift)

    def product(a, b):
        return inner(dense(a), dense(b)) if shift is None else energy_inner(a, b, shift)

    np.testing.assert_allclose(product(target, mixed), product(target, source) @ mixing, atol=1e-8)


def test_projection(random):
    source, target = random_set(random), random_set(random)
    best = project(target.spaces, (2, source))
    expected = 2 * np.diag(energy_inner(target, source))
    np.testing.assert_allclose(np.diag(energy_inner(target, best)), expected, atol=1e-8)


@pytest.mark.parametrize("axis", [None, 0, 1, 2])
def test_kinetic_and_position_operators(random, axis):
    meshes = [random_mesh(random), random_mesh(random)]
    source = random_set(random, meshes=meshes)
    spaces = source.spaces if axis is None else opened(source.spaces, meshes, axis)
    image = source.zeros(spaces)
    test = shaken(image, random)
    image.add_kinetic(source, 2.0, 0.4)
    image.add_position(source, 1, 3.0)
    expected = 2 * energy_inner(test, source, 0.4) + 3 * inner(dense(test), X[:, None] * dense(source))
    np.testing.assert_allclose(np.diag(test.overlap(image)), np.diag(expected), rtol=1e-9)


def test_kinetic_products(random):
    a = random_set(random)
    others = [shaken(a, random), a]
    expected = [np.trace(energy_inner(a, b)) for b in others]
    np.testing.assert_allclose(a.kinetic_products(others, SHIFT), expected, rtol=1e-10)


def test_the_resolvent_solves_galerkins_equations(random):
    source = random_set(random, (3,))
    root = random.normal(size=(3, 3))
    shifts, solution, test = root @ root.T, tucker.linear_combination([source], [1]), shaken(source, random)
    gain = solution.apply_resolvent(shifts)
    tested = energy_inner(test, solution, 0) + inner(dense(test), dense(solution)) @ shifts
    np.testing.assert_allclose(tested, inner(dense(test), dense(source)), atol=1e-9)
    assert gain == pytest.approx(np.trace(inner(dense(source), dense(solution))))


def test_evaluation(random):
    orbitals, points = random_set(random, (2,)), random.uniform(-3.5, 3.5, (50, 3))
    factors = [values(factor, x) for factor, x in zip(orbitals.spaces[0], points.T, strict=True)]
    expected = np.einsum("nabc,pa,pb,pc->np", orbitals.cores[0], *factors)
    np.testing.assert_allclose(orbitals.evaluate(points), expected, atol=1e-10)


@pytest.mark.parametrize("tolerance", [1e-2, 1e-5, 1e-8])
def test_rounding_holds_its_tolerance(random, tolerance):
    mesh = tucker.modes([EDGES] * 3)
    rotations = [np.linalg.qr(np.eye(10) + 0.2 * random.normal(size=(10, 10)))[0] for _ in mesh]
    decay = 0.1 ** np.arange(10)
    cores = np.einsum(
        "nabc,a,b,c->nabc", random.normal(size=(2, 3, 10, 10, 10)).reshape(6, 10, 10, 10), *[decay] * 3
    )
    parts = [tucker.Orbitals([mesh], [half]) for half in np.split(expand(cores, rotations), 2)]
    exact, rounded = tucker.linear_combination(parts, [1, 1]), ranks.rounded_sum(parts, mesh, tolerance)
    error = tucker.linear_combination([exact, project([mesh], (1, rounded))], [1, -1])
    assert np.trace(energy_inner(error, error)) <= tolerance
    assert max(rounded.cores[0].shape[1:]) <= 3 - np.log10(tolerance) / 2


@pytest.mark.parametrize("tolerance", [1e-1, 1e-3, 1e-5])
def test_the_canonical_form_holds_its_tolerance(random, tolerance):
    decay = 0.2 ** np.arange(7)
    core = np.einsum("abc,a,b,c->abc", random.normal(size=(7, 6, 5)), decay, decay[:6], decay[:5])
    terms = tucker.canonical(core, tolerance)
    assert np.linalg.norm(np.einsum("ra,rb,rc->abc", *terms) - core) <= tolerance * np.linalg.norm(core)


def test_the_canonical_form_finds_an_exact_rank(random):
    core = np.einsum("ra,rb,rc->abc", *random.normal(size=(3, 3, 9)))
    assert len(tucker.canonical(core, 1e-4)[0]) <= 4


def test_davidson_finds_the_dense_eigenvalues(random):
    start = random_set(random, (3,), [tucker.modes([EDGES] * 3)])

    def apply(states):
        image = states.zeros(states.spaces)
        image.add_kinetic(states, 1.0, 0.0)
        image.add_position(states, 0, 2.0)
        return image

    shape = start.cores[0].shape[1:]
    basis = tucker.Orbitals(start.spaces, [np.eye(np.prod(shape)).reshape(-1, *shape)])
    matrix = energy_inner(basis, basis, 0) + 2 * inner(dense(basis), X[:, None, None] * dense(basis))
    levels, _ = tucker.lowest_states(start, apply, 0.0, 1.0, 1e-7, 300)
    np.testing.assert_allclose(levels, np.linalg.eigvalsh(matrix)[:3], atol=1e-9)


class Gaussians:
    """Random s-type Gaussians, one per orbital, for which the Coulomb integrals have closed forms."""

    FINE = np.sinh(np.linspace(-1, 1, 33) * np.arcsinh(2)) * 3.5
    FAR = np.concatenate([-np.geomspace(3000, 9, 17), FINE, np.geomspace(9, 3000, 17)])

    def __init__(self, random):
        self.centres, self.exponents = random.uniform(-0.6, 0.6, (3, 3)), random.uniform(0.5, 1.0, 3)
        self.table = np.column_stack([self.centres, self.exponents, np.zeros((3, 3))])
        mesh = tucker.modes([self.FINE] * 3)
        parts = [
            tucker.gaussian_block(mesh, self.table, c, SHIFT, 1e-14) for c in np.split(np.eye(3), [2], 1)
        ]
        self.orbitals = join(parts)
        self.grids = [tucker.nodes([self.FINE] * 3, vanishing=False)] * 2
        self.cube = tucker.modes([self.FAR] * 3)
        a, r = self.exponents, self.centres
        self.pair_exponents = a[:, None] + a
        self.pair_centres = ((a[:, None] * r)[:, None] + a[:, None] * r) / self.pair_exponents[..., None]
        decay = np.outer(a, a) / self.pair_exponents * ((r[:, None] - r) ** 2).sum(axis=2)
        self.overlaps = np.exp(-decay) * (np.pi / self.pair_exponents) ** 1.5

    def attraction(self, position):
        """<i|1/|r - position||j>"""
        distance = np.linalg.norm(self.pair_centres - position, axis=2)
        return self.overlaps * erf(np.sqrt(self.pair_exponents) * distance) / distance

    def repulsion(self):
        """(ij|kl)"""
        distance = np.linalg.norm(self.pair_centres[:, :, None, None] - self.pair_centres, axis=4) + 1e-30
        exponent = 1 / np.add.outer(1 / self.pair_exponents, 1 / self.pair_exponents)
        return np.multiply.outer(self.overlaps, self.overlaps) * erf(np.sqrt(exponent) * distance) / distance

    def image(self):
        return self.orbitals.zeros(self.orbitals.spaces)


WITHIN_BLOCKS = np.array([[1, 1, 0], [1, 1, 0], [0, 0, 1]], dtype=bool)  # where an image is tested exactly


def test_gaussians_on_a_mesh(random):
    g = Gaussians(random)
    np.testing.assert_allclose(g.orbitals.overlap(g.orbitals), g.overlaps, rtol=1e-8)
    np.testing.assert_allclose(tucker.gaussian_overlaps(g.table, g.orbitals), g.overlaps, rtol=1e-8)


def test_gaussian_matrices(random):
    table = np.column_stack(
        [random.normal(size=(6, 3)) / 2, random.uniform(0.5, 2, 6), random.integers(0, 3, (6, 3))]
    )
    well = np.array([[0.2, -0.1, 0.3, 0.8, 0, 0, 0]])
    x, w = gauss_grid(np.linspace(-9, 9, 40))
    d = x[:, None, None] - table[:, :3]
    power, exponent = table[:, 4:], table[:, 3:4]
    f = d**power * np.exp(-exponent * d**2)
    slope = (power / d - 2 * exponent * d) * f
    s, t = (np.einsum("p,pmk,pnk->kmn", w, u, u) for u in (f, slope))
    v = np.einsum("p,pk,pmk,pnk->kmn", w, np.exp(-0.8 * (x[:, None] - well[0, :3]) ** 2), f, f)
    kinetic = sum(t[k] * s[k - 1] * s[k - 2] for k in range(3)) / 2
    overlap, energy = tucker.gaussian_matrices(table, well, np.array([-2.0]))
    np.testing.assert_allclose(overlap, s.prod(axis=0), atol=1e-11)
    np.testing.assert_allclose(energy, kinetic - 2 * v.prod(axis=0), atol=1e-10)


def test_nuclear_attraction_and_its_gradient(random):
    g, positions, charges = Gaussians(random), random.uniform(-1, 1, (2, 3)), np.array([1.0, 3.0])
    meshes = [tucker.nodes([g.FINE] * 3, vanishing=True)] * 2
    image = g.image()
    narrow = tucker.NuclearPotential(meshes[0], charges, positions, 1e-9, tucker.Widths.NARROW)
    wide = tucker.NuclearPotential(g.grids[0], charges, positions, 1e-9, tucker.Widths.WIDE)
    tucker.add_nuclear([image], g.orbitals, [narrow] * 2)
    tucker.add_potential([image], g.orbitals, g.grids, [wide.values()] * 2)
    expected = -sum(z * g.attraction(r) for z, r in zip(charges, positions, strict=True))
    np.testing.assert_allclose(g.orbitals.overlap(image)[WITHIN_BLOCKS], expected[WITHIN_BLOCKS], rtol=1e-6)
    slopes = [
        [np.trace(g.attraction(r + d) - g.attraction(r - d)) / 2e-5 for d in 1e-5 * np.eye(3)]
        for r in positions
    ]
    gradient = tucker.attraction_gradient(g.orbitals, meshes, charges, positions, 1e-9)
    np.testing.assert_allclose(gradient, -charges[:, None] * slopes, atol=1e-4)


def test_the_coulomb_operator(random):
    g = Gaussians(random)
    potentials = tucker.Poisson(g.cube, g.grids).potentials(tucker.node_charges(g.orbitals, g.grids, 2.0))
    image = g.image()
    tucker.add_potential([image], g.orbitals, g.grids, potentials)
    expected = 2 * np.einsum("ijkk->ij", g.repulsion())
    np.testing.assert_allclose(g.orbitals.overlap(image)[WITHIN_BLOCKS], expected[WITHIN_BLOCKS], rtol=1e-7)


def test_the_exchange_operator(random):
    g = Gaussians(random)
    first, second = (0, 0, 2), (1, 0, 1)
    pairs = [
        tucker.PairSet(a, b, g.grids[0], g.cube)
        for a, b in [(first, first), (first, second), (second, second)]
    ]
    image = g.image()
    sample, signs = tucker.Orbitals(image.spaces, [cores[:1] for cores in image.cores]), [1.0, -1.0, 2.0]
    tucker.add_exchange([image], g.orbitals, pairs, -0.5, [sample], signs)
    np.testing.assert_allclose(sample.cores[0][0], image.cores[0][0] - image.cores[0][1], atol=1e-12)
    np.testing.assert_allclose(sample.cores[1], 2 * image.cores[1], atol=1e-12)
    expected = np.einsum("ikkj->ij", g.repulsion())
    np.testing.assert_allclose(
        g.orbitals.overlap(image)[WITHIN_BLOCKS], -0.5 * expected[WITHIN_BLOCKS], rtol=1e-7
    )


def test_exchange_with_a_pair_set_too_large_to_run_beside_others(random):
    g = Gaussians(random)
    first, second = (0, 0, 2), (1, 0, 1)
    points = int(np.cbrt(tucker.LARGE_PAIR_SET / (2 * 3)))  # a value and a result for each orbital
    dense = tucker.nodes([np.linspace(-7, 7, points)] * 3, vanishing=False)
    plan = [(first, first, g.grids[0]), (first, second, dense), (second, second, g.grids[0])]
    image = g.image()
    tucker.add_exchange([image], g.orbitals, [tucker.PairSet(*each, g.cube) for each in plan], 1.0)
    expected = np.einsum("ikkj->ij", g.repulsion())
    np.testing.assert_allclose(g.orbitals.overlap(image)[WITHIN_BLOCKS], expected[WITHIN_BLOCKS], rtol=1e-7)


def test_bad_arguments_raise():
    """Every function of the extension, with every argument wrong in turn. The process must live on."""
    random = np.random.default_rng(0)
    a, other = random_set(random), random_set(random, (1,))
    b, mesh, grid = shaken(a, random), tucker.modes([EDGES] * 3), tucker.nodes([EDGES] * 3, vanishing=False)
    table, at = np.array([[0, 0, 0, 1.0, 0, 0, 0]]), np.zeros((1, 3))
    nuclear, poisson = (
        tucker.NuclearPotential(grid, [1.0], at, 1e-3, tucker.Widths.ALL),
        tucker.Poisson(mesh, [grid] * 2),
    )
    charges = tucker.node_charges(a, [grid] * 2, 1.0)
    sample = tucker.Orbitals(a.spaces, [cores[:1] for cores in a.cores])
    calls = [
        (tucker.modes, [EDGES]),
        (tucker.nodes, [EDGES], True),
        (tucker.Modes, EDGES, mesh[0].coefficients, mesh[0].eigenvalues),
        (mesh[0].values, X),
        (mesh[0].gaussians, 0.0, [1.0]),
        (mesh[0].span, np.eye(10, 2)),
        (mesh[0].principal, np.eye(10), 1.0, 0.1),
        (tucker.Orbitals, a.spaces, a.cores),
        (a.zeros, a.spaces),
        (a.overlap, b),
        (a.overlap_within_blocks, b),
        (a.trace, b),
        (tucker.Outline, a),
        (tucker.Outline(a).overlap, tucker.Outline(a), 0.1),
        (tucker.Outline(a).mix_into, [b], np.eye(5), 0.1, 1.0),
        (tucker.blended_spacing, X, [0.0], [0.0], [1.0, 2.0], np.ones((1, 2)), 14.0),
        (b.add_mixture, a, np.eye(5), 1.0),
        (b.add_projection, a, 1.0, 1.0),
        (b.add_position, a, 0, 1.0),
        (b.add_kinetic, a, 1.0, 1.0),
        (a.kinetic_products, [b], 1.0),
        (b.apply_resolvent, np.eye(5)),
        (a.axis_gram, 0, 0, mesh[0], 1.0),
        (a.evaluate, at),
        (tucker.linear_combination, [a], [1.0]),
        (tucker.NuclearPotential, grid, [1.0], at, 1e-3, tucker.Widths.WIDE),
        (tucker.add_nuclear, [b], a, [nuclear] * 2),
        (tucker.node_charges, a, [grid] * 2, 1.0),
        (tucker.add_potential, [b], a, [grid] * 2, charges),
        (tucker.Poisson, mesh, [grid]),
        (poisson.potentials, charges),
        (tucker.BoxQuadrature, [grid], [grid], [[0]]),
        (lambda *s: tucker.add_exchange([b], a, [tucker.PairSet(*s)], 1.0), (0, 0, 1), (1, 0, 1), grid, mesh),
        (tucker.add_exchange, [b], a, [], 1.0, [sample], [1.0] * 5),
        (tucker.gaussian_matrices, table, table, [1.0]),
        (tucker.gaussian_block, mesh, table, np.eye(1), 1.0, 0.1),
        (tucker.gaussian_overlaps, table, a),
        (tucker.lowest_states, other, lambda states: states, 0.0, 1.0, 0.1, 2),
        (tucker.attraction_gradient, a, [grid] * 2, [1.0], at, 1e-3),
        (tucker.carrying_gradient, a, b, 0, [grid] * 2, at),
        (tucker.canonical, np.ones((2, 2, 2)), 0.1),
    ]
    shapes = [
        (0,),
        (0, 0),
        (0, 3),
        (10, 0),
        (1, 7),
        (2, 2),
        (5, 5),
        (10, 10),
        (2, 2, 2),
        (0, 2, 2),
        (1, 1, 1, 1),
    ]
    arrays = [np.full(shape, fill) for shape in shapes for fill in (0.0, np.nan)]
    wrong = [None, -1, 7, np.nan, np.inf, "x", [], (9, 0, 1), (0, -1, 9), (0, 0, 2**62), a, other, *arrays]
    wrong += [tucker.Orbitals([], []), tucker.Outline(other), lambda _: a, lambda _: None]
    wrong += [[item] * count for item in (*wrong, [None] * 3, [7], mesh, grid) for count in (1, 2, 3)]
    for function, *arguments in calls:
        function(*arguments)
        for position in range(len(arguments)):
            refused = 0
            for value in wrong:
                try:
                    function(*arguments[:position], value, *arguments[position + 1 :])
                except (TypeError, ValueError, IndexError, RuntimeError):
                    refused += 1
            assert refused, (function, position)
