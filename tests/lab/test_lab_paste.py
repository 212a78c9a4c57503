"""What is pasted becomes the city that was meant, or is refused."""

import re

import numpy as np
import pytest
from lab_page import cells, paste, paste_into, profits, table_box, text

import mixedav as mav
from mixedav_book.lab import address

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("lab")]
TRIPS = np.array(
    [[0, 120, 80, 40, 950], [200, 0, 10, 5, 30], [90, 15, 0, 20, 45], [30, 5, 10, 0, 10], [300, 60, 110, 25, 0]]
)
FIVE_ZONES = f"lab.html?{address(mav.Market(mav.Network.from_trips(TRIPS), 0.8, 0.91))}"
NAMES = {"words": list("ABCDE"), "codes": [101, 102, 103, 104, 105], "scattered codes": [48, 4, 230, 13, 79]}


def sheet(trips, names=None, corner="", zero="0", below=None, beside=None):
    """As a spreadsheet copies it. `below` and `beside` head a row and a column of totals."""
    across, down = list(names or []), list(names or [])
    if beside is not None:
        trips, across = np.column_stack([trips, trips.sum(axis=1)]), [*across, beside]
    if below is not None:
        trips, down = np.vstack([trips, trips.sum(axis=0)]), [*down, below]
    rows = [[count or zero for count in row] for row in trips]
    if names:
        rows = [[corner, *across], *([name, *row] for name, row in zip(down, rows, strict=True))]
    return "".join("\t".join(map(str, row)) + "\r\n" for row in rows)


def trips_shown(page):
    counts = [float(cell or 0) for cell in cells(page)]
    return np.reshape(counts, (int(len(counts) ** 0.5), -1)).tolist()


def note(page):
    return text(page, ".lab-trips [role=status]")


def assert_is_read(page, table, trips, names):
    """The note is asked for too, since a table that is refused leaves the one before it."""
    paste(page, table)
    assert note(page).startswith(f"Read {len(trips)} zones"), table
    assert (trips_shown(page), text(page, ".lab-trips tbody th")) == (trips.tolist(), " ".join(map(str, names))), table


@pytest.mark.parametrize("names", NAMES.values(), ids=NAMES)
def test_names_totals_and_a_title_are_not_trips(names, visit):
    page = visit()
    pivot = sheet(TRIPS, names, "Row Labels", "", "Grand Total", "Grand Total")
    tables = [
        sheet(TRIPS, names, zero=""),
        sheet(TRIPS, names, zero="-"),
        sheet(TRIPS, names, "from", below="Total trips", beside="Total trips"),
        sheet(TRIPS, names, zero="", below="Ankünfte", beside="Summe"),
        sheet(TRIPS, names, zero="", beside="Summe"),
        sheet(TRIPS, names, below="Summe"),
        sheet(TRIPS, names, below="Summe", beside="Summe").replace(str(TRIPS.sum()), ""),
        "Sum of trips\tColumn Labels" + "\t" * 5 + "\r\n" + pivot,
        "Year\t2019\n\t\t\nSUM of trips\tto\n" + pivot,
    ]
    for table in tables:
        assert_is_read(page, table, TRIPS, names)
    assert profits(page)[0] == 327.277
    assert "Totals were left out: row “Grand Total” and column “Grand Total”." in note(page)


def test_totals_are_known_with_no_heading_and_in_any_place(visit):
    page = visit()
    assert_is_read(page, sheet(TRIPS, below="", beside=""), TRIPS, "12345")
    assert "Totals were left out: row 6 and column 6." in note(page)
    leading = np.block([[TRIPS.sum(), TRIPS.sum(axis=0)], [TRIPS.sum(axis=1, keepdims=True), TRIPS]])
    assert_is_read(page, sheet(leading, ["Gesamt", *"ABCDE"]), TRIPS, "ABCDE")
    hub = np.array([[0, 5, 5], [3, 0, 3], [4, 4, 8]])  # Its last column is the sum of the others, but no row is.
    assert_is_read(page, sheet(hub, "ABC"), hub, "ABC")
    sparse = np.array([[0, 1, 1, 0], [0, 0, 0, 0], [0, 0, 0, 0], [0, 1, 1, 0]])  # Row 4 and column 3 are sums.
    assert_is_read(page, sheet(sparse), sparse, "1234")
    star = np.array([[0, 20, 20, 20], [20, 0, 10, 10], [20, 10, 0, 10], [20, 10, 10, 0]])  # Half of all go to A.
    assert_is_read(page, sheet(star, "ABCD", zero=""), star, "ABCD")


def test_where_numbers_could_be_names_or_trips_the_note_says_how_to_choose(visit):
    page, both_ways = visit(), TRIPS + TRIPS.T
    assert_is_read(page, sheet(both_ways, NAMES["codes"], zero=""), both_ways, NAMES["codes"])
    assert "If they are trips, put 0 in the corner" in note(page)
    assert_is_read(page, sheet(both_ways, zero=""), both_ways, "12345")
    assert "If they are names, put a word in the corner" in note(page)
    assert_is_read(page, sheet(both_ways, NAMES["scattered codes"], "from", ""), both_ways, NAMES["scattered codes"])
    assert_is_read(page, "0\t1\t2\n1\t\t3\n2\t4\t", np.array([[0, 1, 2], [1, 0, 3], [2, 4, 0]]), "123")


def test_a_point_among_whole_numbers_separates_thousands(visit):
    page = visit()
    table = re.sub(r"(\d)(\d{3})", r"\1.\2", sheet(10 * TRIPS))
    assert_is_read(page, table, 10 * TRIPS, "12345")
    assert "Numbers such as 1.200 were read as 1200." in note(page)
    assert profits(page)[0] == 3272.77
    paste_into(page.get_by_label("From 2 to 3"), "2.500")
    assert (trips_shown(page)[1][2], "read as 2500" in note(page)) == (2500, True)

    page.get_by_text("Type or paste the numbers").click()
    riders = page.get_by_label("Potential riders in each period").last
    riders.fill("")
    paste_into(riders, "800\n1.200\n950\n")
    assert riders.input_value() == "800 1200 950"
    assert "1.200 were read as 1200" in text(page, "#lab-day details [role=status]")


def test_pasted_tables(visit):
    page = visit()
    tables = {
        "0\t1\r\n2\t0\r\n": ("1 2", ["0", "1", "2", "0"]),
        "\t5\t7\n5\t\t2\n7\t2\t\n": ("1 2 3", ["", "5", "7", "5", "", "2", "7", "2", ""]),
        "\t20\t10\n10\t1\t0\n20\t0\t2": ("10 20", ["0", "1", "2", "0"]),
        "\t1\t2\n1\t\t3\n2\t4\t": ("1 2", ["", "3", "4", ""]),
        'from,"B, x",A\nA,1,0\n"B, x",0,2': ("A B, x", ["0", "1", "2", "0"]),
        "A;B\n0;1,5\n2;0": ("A B", ["0", "1,5", "2", "0"]),
        "A 0 1\nB 2 0": ("A B", ["0", "1", "2", "0"]),
        "A B\nA 0 1\nB 2 0": ("A B", ["0", "1", "2", "0"]),
        "\tA\tB\tTotal\nA\t0\t1\t1\nB\t2\t0\t2\nTotal\t2\t1\t3": ("A B", ["0", "1", "2", "0"]),
        "\t\tA\tB\t\n\tA\t0\t1\t\n\tB\t2\t0\t\n\t\t\t\t\n": ("A B", ["0", "1", "2", "0"]),
        " - \t1,200\n3\u00a0400.5\t-": ("1 2", ["0", "1200", "3400.5", "0"]),
        "0\t1,200\n0,5\t0": ("1 2", ["0", "1,200", "0,5", "0"]),
        "-\t5\t7\n5\t-\t2\n7\t2\t-": ("1 2 3", ["0", "5", "7", "5", "0", "2", "7", "2", "0"]),
        "\t1\t1\n1\t\t1\n1\t1\t": ("1 2 3", ["", "1", "1", "1", "", "1", "1", "1", ""]),
        "0\t1\t1\n1\t0\t1\n1\t1\t0": ("1 2 3", ["0", "1", "1", "1", "0", "1", "1", "1", "0"]),
        "\t5\t7\n7\t\t2\n5\t3\t": ("1 2 3", ["", "5", "7", "7", "", "2", "5", "3", ""]),
        "\tA\tB\tTotal\nA\t0\t1\t9\nB\t2\t0\t7": ("A B", ["0", "1", "2", "0"]),
        "\tA\tB\tΣ\nA\t0.33\t0.33\t0.67\nB\t0.17\t0.17\t0.33": ("A B", ["0.33", "0.33", "0.17", "0.17"]),
        "\tA\tB\tΣ\nA\t0\t97\t97\nB\t2\t0\t2": ("A B", ["0", "97", "2", "0"]),
        "0\t1.200\n0.5\t0": ("1 2", ["0", "1.200", "0.5", "0"]),
        "0\t1.200,5\n1.000.000\t0,5": ("1 2", ["0", "1200,5", "1000000", "0,5"]),
        "0\t1.200\n3,400\t0": ("1 2", ["0", "1.200", "3,400", "0"]),
        "0\toops\n2\t0": ("1 2", ["0", "oops", "2", "0"]),
    }
    for table, expected in tables.items():
        paste(page, table)
        assert (text(page, ".lab-trips tbody th"), cells(page)) == expected, table
    refused = {
        "1\t2\t3\n4\t5\t6": "must be square",
        "\n".join(["\t".join("1" * 13)] * 13): "2 to 12 zones, not 13",
        "\tA\tB\nA\t0\t1\nC\t2\t0": "“C” has no column",
        "Sum\tto\t\t\nfrom\tA\tB\tC\nA\t0\t1\t4\nB\t2\t0\t5": "column “C” has no row",
        "\tA\tA\nA\t0\t1\nA\t2\t0": "a name of its own",
    }
    for table, says in refused.items():
        paste(page, table)
        assert says in text(page, ".lab-trips [role=alert]")
        assert (table_box(page).input_value(), cells(page)[1]) == (table, "oops")


def test_the_box_takes_one_table_after_another_and_forgets_them(visit):
    page = visit()
    for table in ("no table", "0\t1\n2\t0", sheet(TRIPS)):
        paste(page, table)
    assert (trips_shown(page), table_box(page).input_value()) == (TRIPS.tolist(), "")
    page.keyboard.insert_text("0 1\n2 0")
    assert (cells(page), table_box(page).input_value()) == (["0", "1", "2", "0"], "")
    table_box(page).press_sequentially("0 3\n4 50")
    page.get_by_label("From 1 to 2").fill("7")
    table_box(page).press("Space")
    assert cells(page) == ["0", "7", "4", "50"]


def test_a_block_fills_the_cells_from_where_it_is_pasted(visit):
    page, expected = visit(FIVE_ZONES), TRIPS.astype(float)
    blocks = [
        (0, 0, "1\t2\n3\t4\n", [[1, 2], [3, 4]]),
        (3, 2, "5\t6\t7\n8\t\t9\n", [[5, 6, 7], [8, 0, 9]]),
        (2, 0, "\t11\n", [[0, 11]]),
        (0, 4, "1,200\r\n\r\n3,400\r\n", [[1200], [0], [3400]]),
    ]
    for i, j, block, values in blocks:
        paste_into(page.get_by_label(f"From {i + 1} to {j + 1}"), block)
        expected[i : i + len(values), j : j + len(values[0])] = values
        assert trips_shown(page) == expected.tolist(), block
    for block, says in {"1\t2\n3\t4": "2 by 2 cells do not fit", "A\tB\n0\t1\n2\t0": "has names or totals"}.items():
        paste_into(page.get_by_label("From 2 to 5"), block)
        assert says in text(page, ".lab-trips [role=alert]")
        assert trips_shown(page) == expected.tolist()


def test_the_first_cell_takes_a_whole_city_too(visit):
    page = visit()
    for table, trips in ((sheet(TRIPS), TRIPS), (sheet(TRIPS[:3, :3], NAMES["codes"][:3], zero=""), TRIPS[:3, :3])):
        paste_into(page.locator(".lab-trips td input").first, table)
        assert trips_shown(page) == trips.tolist()
