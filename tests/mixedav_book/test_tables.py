"""Numbers and rows in a table on a page."""

import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mixedav_book import tables


def cells(frame, digits=2, rows=30):
    lines = re.findall("<tr>(.*?)</tr>", tables.html(frame, digits, rows))
    return [re.findall("<t[hd][^>]*>(.*?)</t[hd]>", line) for line in lines[1:]]


@given(st.lists(st.floats(-1e12, 1e12), min_size=1, max_size=8), st.integers(0, 6))
def test_a_column_has_one_number_of_decimals_and_is_rounded_to_it(values, digits):
    texts = [row[1] for row in cells(pd.DataFrame({"x": values}), digits)]
    (decimals,) = {len(text.partition(".")[2]) for text in texts}
    assert decimals == (digits if max(map(abs, values)) < 1000 else 0)
    assert [float(text.replace(",", "")) for text in texts] == [round(value, decimals) for value in values]


def test_decimals_by_column():
    frame = pd.DataFrame({"AVs": [4205.4, 3.2], "fare": [1234.5, np.nan], "k": [0.9, -1e-9]}, ["a", "b"])
    assert cells(frame, {"fare": 2}) == [["a", "4,205", "1,234.50", "0.9000"], ["b", "3", "–", "0.0000"]]


def test_a_shortened_table_counts_what_it_leaves_out():
    frame = pd.DataFrame({"x": range(10)})
    assert [row[0] for row in cells(frame, rows=3)] == ["0", "1", "… 7 more …", "9"]
    assert [row[0] for row in cells(frame, rows=frame["x"].isin([4, 5]))] == ["… 4 more …", "4", "5", "… 4 more …"]
    with pytest.raises(ValueError, match="True or False for each"):
        cells(frame, rows=[4, 5])


@pytest.mark.parametrize("separator", ";\t")
def test_a_cell_that_a_spreadsheet_could_split_is_quoted(separator):
    frame = pd.DataFrame({"note": [f"a{separator}=1+1"], "x": [0.5]}, pd.Index(["Ann"], name="=who"))
    assert tables.csv(frame).splitlines() == ['"\'=who","note","x"', f'"Ann","a{separator}=1+1",0.5']
