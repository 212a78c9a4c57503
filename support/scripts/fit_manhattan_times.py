"""Fit Manhattan's travel times, minutes = pace[hour] × km^(2/3), to yellow-taxi records, and test them on others.

python fit_manhattan_times.py yellow_tripdata_sample_2018-*.csv --test yellow_tripdata_sample_2019-06.csv

mixedav/data/README.md says where the records come from.
"""

import argparse
import json
from pathlib import Path

import numpy as np
import pandas as pd
import shapely

DATA = Path(__file__).parents[2] / "mixedav" / "data"
EXPONENT = 2 / 3
AVENUES = np.radians(29)  # East of north.
SPACING_KM = 0.03


def grid_distances(outlines: list[list[list[float]]]) -> np.ndarray:
    """The mean distance along the street grid between a point of one zone and a point of another, in km."""
    turn = np.array([[np.cos(AVENUES), np.sin(AVENUES)], [-np.sin(AVENUES), np.cos(AVENUES)]])
    points = [_inside(shapely.Polygon(np.array(outline) @ turn)) for outline in outlines]
    km = np.zeros((len(points), len(points)))
    for axis in (0, 1):
        lines = np.unique(np.concatenate([zone[axis] for zone in points]))
        shares = np.array([np.mean(zone[axis][:, None] == lines, axis=0) for zone in points])
        km += shares @ np.abs(np.subtract.outer(lines, lines)) @ shares.T * SPACING_KM
    return km.round(3)


def _inside(zone: shapely.Polygon) -> np.ndarray:
    """The points of a square lattice that lie in `zone`, in steps of the lattice."""
    west, south, east, north = (round(edge / SPACING_KM) for edge in zone.bounds)
    lattice = np.mgrid[west : east + 1, south : north + 1].reshape(2, -1)
    return lattice[:, shapely.contains_xy(zone, *(lattice * SPACING_KM))]


def weekday_trips(files: list[Path], ids: list[int], km: np.ndarray) -> pd.DataFrame:
    """The trips of 1 to 120 minutes, Monday to Friday, with both ends in the zones."""
    records = pd.concat([pd.read_csv(file).rename(columns=_plain) for file in files], ignore_index=True)
    start, end = (pd.to_datetime(records[f"{name}datetime"]) for name in ("pickup", "dropoff"))
    origin, destination = (pd.Index(ids).get_indexer(records[f"{name}locationid"]) for name in ("pickup", "dropoff"))
    trips = pd.DataFrame(
        {
            "hour": start.dt.hour,
            "minutes": (end - start).dt.total_seconds() / 60,
            "reach": km[origin, destination] ** EXPONENT,
            "fare": records["fareamount"],
        }
    )
    return trips[(origin >= 0) & (destination >= 0) & (start.dt.day_of_week < 5) & trips["minutes"].between(1, 120)]


def _plain(name: str) -> str:
    """One spelling for the commission's own column names and those of the samples."""
    plain = name.lower().removeprefix("tpep_").replace("_", "")
    return {"pulocationid": "pickuplocationid", "dolocationid": "dropofflocationid"}.get(plain, plain)


def agreement(trips: pd.DataFrame, pace: np.ndarray) -> dict[str, float]:
    fitted = pace[trips["hour"]] * trips["reach"]
    return {
        "trips": len(trips),
        "observed mean (minutes)": round(trips["minutes"].mean(), 2),
        "fitted mean (minutes)": round(fitted.mean(), 2),
        "mean absolute error (minutes)": round((fitted - trips["minutes"]).abs().mean(), 2),
        "correlation": round(fitted.corr(trips["minutes"]), 3),
    }


def fit(files: list[Path], kept_out: list[Path], folder: Path) -> None:
    zones = json.loads((DATA / "manhattan_zones.json").read_text(encoding="utf-8"))
    km = grid_distances([zone["outline"] for zone in zones])
    trips, test = (weekday_trips(part, [zone["id"] for zone in zones], km) for part in (files, kept_out))
    # A ratio of sums gives each hour its observed total of minutes, which is what sizes a fleet.
    totals = trips.groupby("hour").sum().reindex(range(24))
    pace = (totals["minutes"] / totals["reach"]).round(3).to_numpy()
    metered = trips[trips["fare"].between(2.5, 200)]
    figures = {
        "exponent": EXPONENT,
        "pace": pace.tolist(),
        "fare": round(60 * metered["fare"].sum() / metered["minutes"].sum(), 2),
        "fit": agreement(trips, pace),
        "test": agreement(test, pace),
    }
    lines = [f"{json.dumps(name)}: {json.dumps(value)}," for name, value in figures.items()]
    rows = ",\n".join(json.dumps(row, separators=(",", ":")) for row in km.tolist())
    text = "\n".join(["{", *lines, '"km": [', rows, "]}", ""])
    (folder / "manhattan_times.json").write_text(text, encoding="utf-8")
    print(*lines, sep="\n")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("files", type=Path, nargs="+")
    parser.add_argument("--test", type=Path, nargs="+", required=True)
    parser.add_argument("--out", type=Path, default=DATA)
    arguments = parser.parse_args()
    fit(arguments.files, arguments.test, arguments.out)
