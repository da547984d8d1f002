"""A generated CSS database: three channels a station, each with two epochs of its own ncalib."""

from pathlib import Path

import numpy as np

_LDDATE = "20200101 12:00:00"
_TIMES = ((1262304000, 1577836799.999), (1577836800, 9999999999.999))


def write_database(folder: Path, epochs: int) -> None:
    """Write the tables, and a response file of 100 rows for each station."""
    (folder / "responses").mkdir(parents=True)
    tables: dict[str, list[str]] = {t: [] for t in ("site", "sitechan", "sensor", "instrument")}
    band = np.geomspace(0.005, 20, 100)
    for id in range(1, epochs + 1):
        station, within = divmod(id - 1, 6)
        sta, chan, (start, end) = f"S{station}", "BH" + "ZNE"[within // 2], _TIMES[within % 2]
        chanid = id - within % 2
        if within == 0:
            tables["site"].append(
                f"{sta:<6}  2010001       -1 {station / 1000:9.4f}    1.0000    0.1000 {sta:<50} "
                f"ss   -         0.0000    0.0000"
            )
            s = 1j * band
            values = s**3 / (s + 0.01 + station * 1e-6) ** 2
            rows = zip(band, abs(values), np.angle(values, deg=True), strict=True)
            table = "".join(f"{f:.6e} {a:.6e} {p:.4f} 0 0\n" for f, a, p in rows)
            (folder / "responses" / sta).write_text(f"theoretical 1 instrument fap\n100\n{table}")
        if within % 2 == 0:
            tables["sitechan"].append(
                f"{sta:<6} {chan:<8}  2010001 {chanid:8d}       -1 n       0.0000    0.0   90.0 "
                f"{'-':<50}"
            )
        tables["sensor"].append(
            f"{sta:<6} {chan:<8} {start:17.5f} {end:17.5f} {id:8d} {chanid:8d}  2010001 "
            f"{1:16.6f} {1:16.6f}   0.00 y"
        )
        tables["instrument"].append(
            f"{id:8d} {'Broadband':<50} CMG-3T b d  40.0000000 {0.1 + id * 1e-6:16.8E} {1:16.6f} "
            f"{'responses':<64} {sta:<32} fap   "
        )
    tables["affiliation"] = [f"XX       {row[:6]}" for row in tables["site"]]
    for name, lines in tables.items():
        (folder / f"bench.{name}").write_text("".join(f"{line} {_LDDATE}\n" for line in lines))
