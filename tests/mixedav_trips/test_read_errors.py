"""An error's type says whether an option is the remedy, and its message names the file once."""

import pickle

import pytest
from tables import LONG, WIDE, read, zipped

from mixedav.day import read_city
from mixedav_trips import common
from mixedav_trips.common import OptionError, ReadError
from mixedav_trips.report import naming

POINTS = "from,to,o_lat,o_lon,d_lat,d_lon\nA,B,50.1,8.1,51.1,8.1\nB,C,51.1,8.1,52.1,8.1\n"


@pytest.mark.parametrize(
    ("content", "options", "kind"),
    [
        ("from,to,trips,flow\nA,B,1,2\n", {}, OptionError),
        ("A,B,1\nB,A,2\n", {}, OptionError),
        ("name,colour\nAnn,red\n", {}, OptionError),
        ("To/From" + WIDE, {}, OptionError),
        (LONG, {"zones": 2}, OptionError),
        (LONG.encode("cp1252"), {"encoding": "utf-8"}, OptionError),
        (zipped({"trips.csv": "from,to,trips,flow\nA,B,1,2\n"}), {}, OptionError),
        (LONG + "A,B,count=3\n", {}, ReadError),
        (b"PAR1 and no more", {}, ReadError),
    ],
    ids=range(9),
)
def test_the_type_says_whether_an_option_is_the_remedy(tmp_path, content, options, kind):
    with pytest.raises(ValueError, match=r"^Cannot read trips\.csv\. (?!.*Cannot read)") as caught:
        read(tmp_path, content, **options)
    assert caught.type is kind
    assert str(pickle.loads(pickle.dumps(caught.value))) == str(caught.value)


@pytest.mark.parametrize(("text", "kind"), [(POINTS, OptionError), (LONG, ReadError)])
def test_too_many_zones_ask_for_an_option_only_if_they_have_coordinates(tmp_path, monkeypatch, text, kind):
    monkeypatch.setattr(common, "MAX_ZONES", 2)
    with pytest.raises(ValueError, match="the limit is 2") as caught:
        read(tmp_path, text)
    assert caught.type is kind


@pytest.mark.parametrize("text", ["from,to,start_time,duration_min\nA,B,01/02/2024 08:07,12\n", LONG])
def test_a_day_asks_for_its_options(tmp_path, text):
    (tmp_path / "trips.csv").write_text(text, encoding="utf-8")
    with pytest.raises(OptionError, match=r"^Cannot read trips\.csv\. (?!.*Cannot read).*(dayfirst|start)="):
        read_city(tmp_path / "trips.csv")


def test_the_innermost_file_is_named_whatever_the_error_says():
    with pytest.raises(ReadError, match=r"^Cannot read may\.csv\. Cannot read this"), naming("all"), naming("may.csv"):
        raise ValueError("Cannot read this.")
