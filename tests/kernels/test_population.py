"""Crossover and survival."""

import numpy as np
import pytest

from jsshybrid.kernels import population as kernels
from jsshybrid.kernels.population import UNFIT, Genetics, admit, cross, new_batch, new_population


def survivors(batch, size, machine_distance, diversity):
    population = new_population(size, batch.times.shape[1])
    admit(population, batch, machine_distance, diversity)
    return population.members.values[population.ranking[:size]].tolist()


def offspring(crossover, hers, his):
    population, parents, batch = new_population(2, 6), new_batch(2, 6), new_batch(200, 6)
    parents.times[:], parents.modes[1], parents.genes[:] = [hers, his], 1, [2, 8]
    admit(population, parents, 0.0, 0.0)
    cross(population, np.array([0, 3, 6]), Genetics(crossover), batch, np.array([7], np.uint64))
    assert (batch.genes == 4).all()
    return batch


@pytest.mark.parametrize(("diversity", "values"), [(0.0, [1, 2, 3]), (0.5, [1, 3, 4])])
def test_the_best_survive_that_keep_their_distance(diversity, values):
    batch = new_batch(5, 1)
    batch.values[:], batch.places[:, 0] = [4, 1, UNFIT, 3, 2], [200, 0, 50, 100, 1]
    assert survivors(batch, 3, 0.0, diversity) == values


def test_other_machines_keep_two_members_apart():
    batch = new_batch(3, 2)
    batch.values[:], batch.modes[:] = [10, 12, 11], [[0, 2], [1, 3], [0, 2]]
    assert survivors(batch, 2, 4.0, 1.0) == [10, 12]
    assert survivors(batch, 2, 0.0, 1.0) == [10, 11]


def test_a_tie_is_broken_before_the_newest_is_preferred():
    population, batch = new_population(2, 1), new_batch(3, 1)
    batch.ties[:], batch.places[:, 0] = [1, 3, 2], [0, 10, 20]
    admit(population, batch, 0.0, 0.0)
    assert population.members.ties[population.ranking[:2]].tolist() == [1, 2]


def test_an_offspring_has_each_job_from_one_parent():
    batch = offspring(kernels.JOBS, [0] * 6, [1] * 6)
    assert (batch.times == batch.modes).all()
    assert {"".join(map(str, row)) for row in batch.modes} == {
        "000000",
        "000111",
        "111000",
        "111111",
    }


def test_a_blend_moves_each_job_at_its_own_pace_and_takes_the_nearer_modes():
    batch = offspring(kernels.BLEND, [0] * 6, [1] * 6)
    assert len(np.unique(batch.times)) == 400
    assert (batch.modes == batch.times.round()).all()


def test_a_cut_takes_the_beginning_of_one_and_the_rest_in_the_others_order():
    hers, his = [0, 1, 2, 3, 4, 5], [3, 4, 5, 0, 1, 2]
    orders = {"".join(map(str, row.argsort())) for row in offspring(kernels.TIME, hers, his).times}
    assert orders == {"345012", "034512", "013452", "012345", "301245", "340125"}


@pytest.mark.parametrize("crossover", range(4))
def test_times_still_rise_within_each_job(crossover):
    times = offspring(crossover, [-9, 0, 50, 1, 2, 3], [7, 8, 9, -40, 8, 70]).times
    assert (np.diff(times.reshape(-1, 3)) > 0).all()
