from datetime import UTC, datetime, timedelta, timezone
from zoneinfo import ZoneInfo

import pytest
from hypothesis import given
from hypothesis import strategies as st

from certify import InputError
from simulate.market.reading.periods import DAY, HOUR, Calendar, instant_of
from simulate.market.reading.time_survey import TimeSurvey
from simulate.market.reading.times import TimeReader

MOMENTS = [
    datetime(2019, 3, 2, 0, 5, 9, tzinfo=UTC),
    datetime(2019, 3, 4, 12, 0, 0, tzinfo=UTC),
    datetime(2019, 3, 23, 20, 21, 59, tzinfo=UTC),
]
ZONES = ["UTC", "America/New_York", "America/Sao_Paulo", "Australia/Lord_Howe", "Pacific/Apia"]


def read(texts, zone=UTC, period=DAY):
    survey = TimeSurvey()
    for text in texts:
        survey.see([text])
    return [TimeReader(survey.format(period), zone).read(text) for text in texts]


def at(hours, pattern):
    return lambda t: t.astimezone(timezone(timedelta(hours=hours))).strftime(pattern)


def serial(t):
    return (t - datetime(1899, 12, 30, tzinfo=UTC)) / timedelta(days=1)


@pytest.mark.parametrize(
    "write",
    [
        *(
            at(0, pattern)
            for pattern in (
                "%Y-%m-%d %H:%M:%S",
                "%Y-%m-%dT%H:%M:%S.000000000Z",
                "%Y%m%dT%H%M%SZ",
                "%Y%m%d%H%M%S",
                "%Y%m%d %H:%M:%S",
                "%Y-%m-%d %H:%M:%S UTC",
                "%Y-%m-%d %H:%M:%S+00",
                "%Y-%m-%d %H:%M:%S +0000 UTC",
                "%Y-%m-%d %I:%M:%S %p",
                "%Y-%m-%d %H.%M.%S",
                "%Y/%m/%d %H:%M:%S",
                "%Y年%m月%d日 %H:%M:%S",
                "%d/%m/%Y %H:%M:%S",
                "%d/%m/%Y, %H:%M:%S",
                "%d/%m/%y %H:%M:%S",
                "%d.%m.%Y %H:%M:%S",
                "%d. %m. %Y %H.%M.%S",
                "%d-%m-%Y %H:%M:%S,000",
                "%m/%d/%Y %I:%M:%S %p",
                "%m/%d/%y %I:%M:%S\u202f%p",
                "%a %m/%d/%Y %H:%M:%S",
                "%H:%M:%S %d/%m/%Y",
                "%d-%b-%y %H:%M:%S",
                "%d%b%Y:%H:%M:%S",
                "%d %B %Y %H:%M:%S",
                "%A, %B %d, %Y at %I:%M:%S %p",
                "%a %b %d %H:%M:%S UTC %Y",
                "%a, %d %b %Y %H:%M:%S GMT",
            )
        ),
        at(5.5, "%Y-%m-%dT%H:%M:%S+05:30"),
        at(-8, "%Y-%m-%d %H:%M:%S -0800"),
        at(-8, "%m/%d/%Y %I:%M:%S %p PST"),
        at(3, "%d/%m/%Y %H:%M:%S GMT+3"),
        at(1, "%a %b %d %Y %H:%M:%S GMT+0100 (Central European Standard Time)"),
        at(1, "%Y-%m-%dT%H:%M:%S+01:00[Europe/Paris]"),
        at(1, "%Y-%m-%d %H:%M:%S Europe/Paris"),
        at(-7, "%d/%b/%Y:%H:%M:%S %z"),
        at(2, "%a %b %d %H:%M:%S %z %Y"),
        *(lambda t, k=k: f"{int(t.timestamp()) * 10**k}" for k in (0, 3, 6, 9)),
        lambda t: f"{t.timestamp():.1f}",
        lambda t: f"{t.timestamp():,.0f}",
        lambda t: f"{t.timestamp():.9e}",
        lambda t: f"{serial(t)}",
        lambda t: f"{serial(t):.6f}".replace(".", ","),
    ],
    ids=lambda write: ascii(write(MOMENTS[2])),
)
def test_every_way_to_write_a_time_gives_the_same_instant(write):
    assert read([write(moment) for moment in MOMENTS]) == list(map(instant_of, MOMENTS))


@pytest.mark.parametrize(
    ("text", "parts"),
    [
        ("20190323", (2019, 3, 23)),
        ("2019", (2019, 1, 1)),
        ("2019-03", (2019, 3, 1)),
        ("Mar 2019", (2019, 3, 1)),
        ("43547", (2019, 3, 23)),
        ("23.03.2019", (2019, 3, 23)),
        ("01/01/2019", (2019, 1, 1)),
        ("3/23/2019 8 PM", (2019, 3, 23, 20)),
        ("23/03/2019 20h21", (2019, 3, 23, 20, 21)),
        ("2019-03-23 20.21", (2019, 3, 23, 20, 21)),
        ("15-Jun-70", (1970, 6, 15)),
        ("15 Jun 68", (2068, 6, 15)),
        ("May 13,2024", (2024, 5, 13)),
        ("2024-05-31 24:00", (2024, 6, 1)),
        ("31/05/2024 24:00:00", (2024, 6, 1)),
        ("2024-05-31 10:24:00", (2024, 5, 31, 10, 24)),
        ("2024-W10", (2024, 3, 4)),
        ("2024Q2", (2024, 4, 1)),
        ("2024-05-13/2024-05-19", (2024, 5, 13)),
        ("2024-05-13 15:00-16:00", (2024, 5, 13, 15)),
        ("13/05/2024 9:00 - 10:00", (2024, 5, 13, 9)),
        ("5/13/2024 1:00 PM to 2:00 PM", (2024, 5, 13, 13)),
        ("2024-05-13T09:00-10:00", (2024, 5, 13, 19)),
        ("2024-05-13 00:00-05:00", (2024, 5, 13, 5)),
        ("2024-05-13 09:00:00-10:00", (2024, 5, 13, 19)),
        ("1872-11-30", (1872, 11, 30)),
        ("1701011200", (2023, 11, 26, 15, 6, 40)),
    ],
)
def test_coarse_times(text, parts):
    assert read([text]) == [instant_of(datetime(*parts, tzinfo=UTC))]


@pytest.mark.parametrize(
    ("texts", "message"),
    [
        (["01/02/2019", "03/02/2019"], "--time-format day-first or --time-format month-first"),
        (["19/03/01", "19/03/25"], "--time-format day-first or --time-format year-first"),
        (["13/02/2019", "02/13/2019"], "no one order"),
        (["1553372469", "1553372469000"], "different units"),
        (["13052024", "1062024"], "--time-format %d%m%Y if"),
        (["240513", "240520"], "%y%m%d"),
        (["130520241830"], "%d%m%Y%H%M"),
        (["2024-05-13 09:00-10:00"], "time range or have a zone"),
        (["5/13/2024 1:00-2:00 PM"], "lacks its AM or PM"),
        (["15-Jun-68", "15-Jun-69"], "years in full"),
        (["15/06/68", "15/06/69"], "years in full"),
        (["2024-05-13 24:01"], "not valid"),
        (["2019-02-30"], "not valid"),
        (["2019-03-23 25:00"], "not valid"),
        (["2019-03-23 13:00 PM"], "not valid"),
        (["2019-03-23 10:00 CST"], "--timezone"),
        (["March 23"], "lacks a year"),
        (["Monday"], "lacks a year"),
        (["12:30"], "not a date"),
        (["soon"], "strptime"),
        (["9999-12-31"], "out of range"),
        (["9" * 5000], "too long"),
        (["23/03/2019", "17"], "bare number"),
        (["2019-03-23", "17"], "bare number"),
    ],
)
def test_a_doubtful_time_is_refused(texts, message):
    with pytest.raises(InputError, match=message):
        read(texts)


def test_small_numbers_are_days_or_seconds_only_if_one_reading_makes_sense():
    assert read(["30281", "45000000"]) == [30281 * 10**6, 45000000 * 10**6]
    with pytest.raises(InputError, match="--time-format spreadsheet or --time-format seconds"):
        read(["30281", "45000"], period=HOUR)


def test_the_zone_places_clock_times_but_not_unix_times():
    chicago, noon = ZoneInfo("America/Chicago"), datetime(2019, 1, 5, 18, tzinfo=UTC)
    for text in ("2019-01-05 12:00", "2019-01-05 12:00 CST", "43470.5", "1546711200"):
        assert read([text], chicago) == [instant_of(noon)]
    first, second = read(["2019-11-03 01:30 CDT", "2019-11-03 01:30 CST"], chicago)
    assert second - first == HOUR
    assert TimeReader("%j of %Y, %Hh", chicago).read("005 of 2019, 12h") == instant_of(noon)


@pytest.mark.parametrize(
    ("pattern", "text", "utc"),
    [
        ("%Y.%m.%d %Hh%M %Z", "2024.05.13 22h30 UTC", "2024-05-13T22:30"),
        ("%Y.%m.%d %Hh%M %Z", "2024.05.13 22h30 CEST", "2024-05-13T20:30"),
        ("%d %b %Y %H:%M %Z", "13 MAY 2024 22:30 Europe/Paris", "2024-05-13T20:30"),
        ("%Y.%m.%d %H%MZ", "2024.05.13 2230Z", "2024-05-13T22:30"),
        ("%Y.%m.%d %H:%M GMT+2", "2024.05.13 22:30 GMT+2", "2024-05-13T20:30"),
        ("%Y.%m.%d %H:%M", "2024.05.13 22:30", "2024-05-13T13:30"),
        ("%Y-W%V", "2025-W01", "2024-12-29T15:00"),
        ("%Y w%U", "2024 w01", "2024-01-06T15:00"),
        ("%d%m%Y %H%M", "1112024 130", "2024-10-31T16:30"),
        ("iso+slots", "2024-05-13 09:00-10:00", "2024-05-13T00:00"),
    ],
)
def test_a_pattern_loses_no_zone_week_or_zero(pattern, text, utc):
    wanted = instant_of(datetime.fromisoformat(f"{utc}Z"))
    assert TimeReader(pattern, ZoneInfo("Asia/Tokyo")).read(text) == wanted


def test_a_range_is_never_a_zone_that_cannot_be():
    with pytest.raises(InputError, match="time range"):
        TimeReader("iso", UTC).read("2024-05-13 15:00-16:00")


@given(st.text("0123456789-/.:,+ TZAPMeMar", max_size=30))
def test_any_text_gives_an_instant_or_an_input_error(text):
    try:
        (instant,) = read([text])
    except InputError:
        return
    assert instant in range(*Calendar("year").span(instant))


@pytest.mark.parametrize(
    ("period", "start", "end"),
    [
        ("hour", "2024-02-29T17:00", "2024-02-29T18:00"),
        ("15min", "2024-02-29T17:30", "2024-02-29T17:45"),
        ("6h", "2024-02-29T12:00", "2024-02-29T18:00"),
        ("day", "2024-02-29", "2024-03-01"),
        ("week", "2024-02-26", "2024-03-04"),
        ("7 days", "2024-02-26", "2024-03-04"),
        ("month", "2024-02-01", "2024-03-01"),
        ("quarter", "2024-01-01", "2024-04-01"),
        ("year", "2024-01-01", "2025-01-01"),
    ],
)
def test_periods_follow_the_calendar(period, start, end):
    instant = TimeReader("iso", ZoneInfo("Asia/Kathmandu")).read
    span = Calendar(period, "Asia/Kathmandu").span(instant("2024-02-29T17:44"))
    assert span == (instant(start), instant(end))


@pytest.mark.parametrize("zone", ZONES)
@pytest.mark.parametrize("period", ["45min", "hour", "70min", "2h", "day", "month"])
def test_periods_tile_time_where_the_clocks_change(zone, period):
    calendar = Calendar(period, zone)
    year = range(instant_of(datetime(2011, 1, 1, tzinfo=UTC)), 1326 * 10**12, DAY)
    offsets = {day: calendar.local(day).utcoffset() for day in year}
    for day in [day for day in year[:-1] if offsets[day] != offsets[day + DAY]] or year[:1]:
        span = calendar.span(day - DAY)
        for instant in range(day - DAY, day + 2 * DAY, HOUR // 4):
            if (now := calendar.span(instant)) != span:
                assert now.start == span.end or calendar.span(span.end).end == now.start
            span = now
            assert span.start <= instant < span.end
            assert calendar.span(span.start) == calendar.span(span.end - 1) == span


def test_the_repeated_hour_is_a_period_of_its_own():
    hours = Calendar("hour", "America/New_York")
    first = hours.span(instant_of(datetime(2019, 11, 3, 5, 30, tzinfo=UTC)))
    starts = hours.text(first.start), hours.text(hours.span(first.end).start)
    assert starts == ("2019-11-03T01:00:00-04:00", "2019-11-03T01:00:00-05:00")


@pytest.mark.parametrize(
    "period", ["", "0h", "-1d", "6", "fortnight", "1.5mo", "5ms", "999y", "1M"]
)
def test_a_bad_period_is_refused(period):
    with pytest.raises(InputError, match="period"):
        Calendar(period)


@pytest.mark.parametrize("zone", ["Europe/Pariss", "../../etc/passwd", "", "Europe"])
def test_a_bad_zone_is_refused(zone):
    with pytest.raises(InputError, match="unknown time zone"):
        Calendar("day", zone)
