import random
from datetime import date, datetime
from zoneinfo import ZoneInfo

import pytest

from twin.line.calendar import Calendar
from twin.line.errors import InputError
from twin.line.readers import read_line
from twin.line.shifts import Shift

BERLIN = ZoneInfo("Europe/Berlin")
HOUR = 3600
NIGHT = Shift(hours="22:00-06:00")
DAY = Shift(days="mon-fri", hours="06:00-14:00", breaks=["09:00-09:15", "11:30-12:00"])


def at(text):
    return datetime.fromisoformat(text).replace(tzinfo=BERLIN).timestamp()


@pytest.mark.parametrize(
    ("evening", "morning", "hours"),
    [
        ("2027-03-20 12:00", "2027-03-21 12:00", 8),
        ("2027-03-27 12:00", "2027-03-28 12:00", 7),
        ("2027-10-30 12:00", "2027-10-31 12:00", 9),
    ],
)
def test_a_night_shift_follows_the_clocks(evening, morning, hours):
    assert Calendar(BERLIN, [NIGHT]).between(at(evening), at(morning)) == hours * HOUR


@pytest.mark.parametrize(("pause", "hours"), [("02:10-02:40", 7), ("02:30-03:15", 6.75)])
def test_a_break_in_the_skipped_hour_is_skipped_too(pause, hours):
    calendar = Calendar(BERLIN, [Shift(hours="22:00-06:00", breaks=[pause])])
    assert calendar.between(at("2027-03-27 12:00"), at("2027-03-28 12:00")) == hours * HOUR


def test_work_resumes_after_the_weekend_and_a_day_off_in_summer_time():
    calendar = Calendar(BERLIN, [DAY], [date(2027, 3, 29)])
    assert calendar.after(at("2027-03-26 13:00"), 5 * HOUR) == at("2027-03-30 10:15")
    assert calendar.resumes_at(at("2027-03-26 14:00")) == pytest.approx(
        at("2027-03-30 06:00"), abs=0.01
    )
    assert not calendar.works_at(at("2027-03-26 09:05"))
    assert calendar.works_at(at("2027-03-26 09:15"))


def test_a_far_deadline_is_counted_in_usual_weeks():
    calendar, start = Calendar(BERLIN, [DAY]), at("2027-01-04 00:00")
    weeks = (calendar.after(start, 520 * 36.25 * HOUR) - start) / (7 * 24 * HOUR)
    assert weeks == pytest.approx(520, abs=1)


@pytest.mark.parametrize("seed", range(12))
def test_working_time_equals_a_count_of_quarter_hours(seed):
    rng = random.Random(seed)
    zone = ZoneInfo(rng.choice(["Europe/Berlin", "America/Santiago", "Australia/Lord_Howe"]))
    shifts, quarters = [], set()
    for _ in range(rng.randint(1, 4)):
        day, start, length = rng.randrange(7), rng.randrange(96), rng.randint(3, 96)
        pause = start + rng.randrange(1, length - 1)
        clock = [
            f"{q % 96 // 4}:{q % 4 * 15:02}" for q in (start, start + length, pause, pause + 1)
        ]
        name = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")[day]
        shifts.append(Shift(days=name, hours="-".join(clock[:2]), breaks=["-".join(clock[2:])]))
        quarters |= {(day * 96 + q) % 672 for q in range(start, start + length) if q != pause}
    calendar = Calendar(zone, shifts)
    start = at("2027-05-03 00:00") + 900 * rng.randrange(672)
    shown = (datetime.fromtimestamp(start + 900 * q, zone) for q in range(1000))
    counted = sum(t.weekday() * 96 + t.hour * 4 + t.minute // 15 in quarters for t in shown)
    assert calendar.between(start, start + 900_000) == 900 * counted
    assert calendar.between(start, calendar.after(start, 12345)) == pytest.approx(12345)


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("time_zone: Berlin", "time_zone: 'Berlin' is not a time zone. Did you mean Europe/Berlin"),
        ("time_zone: ../../etc", "is not a time zone"),
        ("shifts: [{hours: 6-14}]", "shifts: say whose clocks"),
        ("time_zone: UTC\nshifts: [{hours: 6:00-25:00}]", "hours: '6:00-25:00' is not a span"),
        ("time_zone: UTC\nshifts: [{hours: 6-14, days: mon-frei}]", "'frei' is not a day"),
        ("time_zone: UTC\nshifts: [{hours: 6-14, breaks: [15-16]}]", "not within the shift"),
        ("time_zone: UTC\nshifts: [{hours: 6-14, breaks: [6-14]}]", "fill the whole shift"),
        ("time_zone: UTC\ndays_off: [1.5.2027]", "is not a date"),
    ],
)
def test_a_wrong_calendar_is_explained(tmp_path, text, complaint):
    path = tmp_path / "line.yaml"
    path.write_text(f"id: a\ntasks: [{{id: T1, time: 1}}]\nstations: 1\n{text}\n")
    with pytest.raises(InputError, match=complaint):
        read_line(path)
