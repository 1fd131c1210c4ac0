import pytest

from benchmarks.markets import made_up_log


@pytest.fixture
def log_of(tmp_path):
    """Saves rows as a log with the columns time, from, to, fare and, if they have it, trip."""

    def save(rows, name="log.csv"):
        lines = [
            f"time,from,to,fare{',trip' * (len(rows[0]) > 4)}",
            *(",".join(map(str, row)) for row in rows),
        ]
        (tmp_path / name).write_text("\n".join(lines) + "\n", encoding="utf-8")
        return tmp_path / name

    return save


@pytest.fixture
def rows_of():
    """The rows of a small made-up market, unsorted and without self-loops."""

    def make(kind, seed=0, days=14, daily=120, users=40):
        _, *lines = made_up_log(kind, seed, days, daily, users)
        rows = (line.strip().split(",") for line in lines)
        return [(int(time), u, v, float(fare)) for time, u, v, fare in rows if u != v]

    return make
