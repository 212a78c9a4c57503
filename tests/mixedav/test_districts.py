"""Which zones make up each district of a grouped city."""

import numpy as np
import pandas as pd
import pytest

from mixedav import day


@pytest.mark.parametrize("steps", [[12], [20, 5]], ids=str)
def test_a_districts_trips_are_those_of_its_members(steps):
    city = whole = day.manhattan()
    for zones in steps:
        city = city.grouped(zones)
    assert sorted(zone for district in city.members for zone in district) == sorted(whole.labels)
    assert tuple(district[0] for district in city.members) == city.labels
    assert day.calibrate(city).city.members == city.members
    rows = [[whole.labels.index(zone) for zone in district] for district in city.members]
    added = [[whole.trips[8][np.ix_(origins, destinations)].sum() for destinations in rows] for origins in rows]
    assert city.trips[8] == pytest.approx(np.array(added))


def test_zones_that_the_reader_merged():
    trips = [("a", "b", 2), ("a", "b", 2), ("b", "a", 2), ("c", "d", 2), ("d", "c", 2), ("a", "c", 50)]
    table = pd.DataFrame(trips, columns=["origin", "destination", "minutes"]).assign(start="2024-03-13 08:10")
    assert sorted(map(sorted, day.read_city(table, zones=2).members)) == [["a", "b"], ["c", "d"]]
    assert day.read_city(table).members == (("a",), ("b",), ("c",), ("d",))


@pytest.mark.parametrize("members", [[["a"]], ["ab", "cd"], [1, 2]], ids=str)
def test_members_must_be_a_list_for_each_zone(members):
    with pytest.raises(ValueError, match="members must have a list of labels for each of 2 zones"):
        day.City(np.ones((1, 2, 2)), np.ones((2, 2)), members=members)
