import math

import numpy as np
import pytest
from helpers.missions import drawn, seeds
from hypothesis import assume, given
from scipy.sparse.csgraph import dijkstra

from mrta_planner import GridMap, InputError, TravelCache, TravelSettings, distance_matrix
from mrta_planner.checking.reference import ReferenceMap, grid_graph, passable_for
from mrta_planner.model.plan import length_of
from mrta_planner.travel.passability import clearance_of, passable_cells

OPEN = GridMap(np.zeros((80, 80)), 1.0)


def random_site(seed):
    """Blocks and speckles, on grids wide enough to span several words of bits."""
    rng = np.random.default_rng(seed)
    shape = rng.integers(1, [40, 150])[rng.permutation(2)]
    cells = np.where(
        rng.random(shape) < rng.choice([0, 0.003, 0.03, 0.25]),
        rng.choice([100, 70, 30, -1], shape),
        0,
    )
    for row, column, rows, columns in rng.integers(0, [*shape, 12, 12], (rng.integers(8), 4)):
        cells[row : row + rows, column : column + columns] = 100
    grid = GridMap(cells, rng.choice([0.05, 0.1]), rng.uniform(-3, 3, 3))
    travel = TravelSettings(
        allow_unknown=bool(rng.integers(2)), occupied_threshold=int(rng.choice([20, 65, 100]))
    )
    return grid, rng.choice([0, 0, 0.05, 0.1, 0.22]), travel, rng


def random_cells(passable, rng, count):
    assume(passable.any())
    nodes = rng.integers(passable.sum(), size=count)
    return nodes, np.argwhere(passable)[nodes]


@given(seeds)
def test_inflation_equals_a_distance_transform(seed):
    grid, radius, travel, rng = random_site(seed)
    radius *= rng.choice([1, 7, 1e6])
    ours = passable_cells(grid, clearance_of(grid, radius, travel), travel)[1:-1, 1:-1]
    assert (ours == passable_for(grid, radius, travel)).all()


@given(seeds)
def test_the_matrix_equals_plain_dijkstra(seed):
    grid, radius, travel, rng = random_site(seed)
    passable = passable_for(grid, radius, travel)
    nodes, cells = random_cells(passable, rng, 120)
    metres = distance_matrix(
        grid, grid.centres_of(cells), radius, travel=travel, threads=1 + seed % 3
    )
    np.testing.assert_allclose(
        metres, dijkstra(grid_graph(passable), indices=nodes)[:, nodes] * grid.resolution, 1e-9
    )


@given(seeds)
def test_each_path_has_the_matrix_length_and_touches_no_impassable_cell(seed):
    grid, radius, travel, rng = random_site(seed)
    roadmap, reference = (
        TravelCache().roadmap(grid, radius, travel, 1),
        ReferenceMap(grid, radius, travel),
    )
    _, cells = random_cells(roadmap.regions > 0, rng, 20)
    cells = list(
        map(tuple, cells[roadmap.regions_at(cells) == roadmap.regions_at(cells)[0]].tolist())
    )
    metres = roadmap.distances(cells, 1)
    for leg, path in enumerate(roadmap.paths(cells)):
        assert (path[0], path[-1]) == (cells[leg], cells[leg + 1])
        assert length_of(path) * grid.resolution == pytest.approx(metres[leg, leg + 1])
        assert reference.is_drivable(grid.centres_of(path).tolist())


def test_a_point_on_an_obstacles_corner_is_seen_directly():
    grid = drawn("...... ...... .....# ......")
    assert distance_matrix(grid, [(0.5, 1.5), (4.5, 2.5)])[0, 1] == pytest.approx(3 + math.sqrt(2))


def test_a_diagonal_step_needs_both_side_cells():
    assert distance_matrix(drawn("#. .#"), [(0.5, 0.5), (1.5, 1.5)])[0, 1] == math.inf
    assert distance_matrix(drawn("#. .."), [(0.5, 0.5), (1.5, 1.5)])[0, 1] == 2


def test_a_point_with_no_passable_cell_near_is_infinitely_far():
    metres = distance_matrix(drawn("...#####"), [(0.5, 0.5), (3.0, 0.5), (6.5, 0.5), (50, 50)])
    assert metres[0].tolist() == [0, 2, math.inf, math.inf]
    assert distance_matrix(OPEN, []).shape == (0, 0)


@pytest.mark.parametrize("points", [[(0, math.nan)], [(1,)], [(1, 2), (3,)], "here"])
def test_bad_points_are_refused(points):
    with pytest.raises(InputError, match="points"):
        distance_matrix(OPEN, points)


def test_only_new_points_cost_a_search():
    grid, cache = drawn("...... .##... ...#.. ......"), TravelCache()
    roadmap = cache.roadmap(grid, 0.0, TravelSettings(), 1)
    roadmap.distances([(0, 0), (3, 5), (1, 2)], 1)
    cells = [(3, 5), (2, 3), (0, 0)]

    same = cache.roadmap(GridMap(grid.cells, 1.0), 0.0, TravelSettings(snap=2), 1)
    metres = same.distances(cells, 1)

    assert same is roadmap
    assert roadmap.rows_searched == 4
    assert (metres == distance_matrix(grid, grid.centres_of(cells))).all()


def test_the_cache_is_bounded_in_maps_bytes_and_rows():
    few, small = TravelCache(max_roadmaps=2), TravelCache(max_bytes=1)
    for radius in range(5):
        roadmap = few.roadmap(OPEN, radius, TravelSettings(), 1)
        small.roadmap(OPEN, radius, TravelSettings(), 1)
    assert (len(few), len(small)) == (2, 1)
    for row in range(40):
        roadmap.distances([(row, column) for column in range(80)], 1)
    assert roadmap.nbytes < 8 * 1_100**2 + 100_000
