import numpy as np
import pytest

from monitoring import monitored, plugged_in
from rtmon import Gap, Monitor, RtmonError, StreamInfo, load_settings
from rtmon.estimators import Column, Estimator

INFO = StreamInfo(100, ["O1"])
NOISE = np.random.default_rng(0).normal(0, 10, (1, 2000))


def run(level, items=(NOISE,), **rule):
    """When a rule on the metric `level(t)` fires, and its column."""

    class Scripted(Estimator):
        @classmethod
        def columns(cls, name, settings):
            return [Column(name)]

        def update(self, tick):
            return {self.name: level(tick.t)}

    chosen = {"rules": {"mine": {"metric": "level", **rule}}, "level": True, "hori": False, "waves": False}
    with plugged_in(level=Scripted):
        events, rows = monitored(INFO, items, estimators=chosen)
    return [event for event in events if event.type == "rule"], {
        row.t: row.values["rule_mine"] for row in rows
    }


def test_a_rule_fires_once_each_time_it_has_held_long_enough():
    fired, column = run(lambda t: 5 if 2 <= t < 3.5 or 5 <= t < 10 or t >= 15 else 0, above=1, duration=2)
    assert [event.t for event in fired] == [7, 17]
    assert (fired[0].state, fired[0].reason) == ("mine", "mine: level is above 1 for 2 s")
    assert fired[0].details == {"metric": "level", "value": 5}
    assert [column[t] for t in (3, 6.75, 7, 9.75, 10)] == ["off", "off", "on", "on", "off"]


def test_two_limits_make_a_range():
    fired, column = run(lambda t: t, above=3, below=5)
    assert [event.t for event in fired] == [3.25]
    assert (column[4.75], column[5]) == ("on", "off")


def test_an_unknown_value_or_a_gap_starts_the_duration_again():
    fired, column = run(lambda t: np.nan if t == 3 else 0, below=1, duration=4)
    assert ([event.t for event in fired], column[3]) == ([7.25], None)
    fired, _ = run(lambda t: 0, [NOISE[:, :300], Gap(100), NOISE], below=1, duration=4)
    assert [event.t for event in fired] == [8.25]


def test_a_z_score_counts_from_the_first_known_values():
    def level(t):
        return None if t <= 2 else 100 + (-1) ** round(4 * t) if t <= 7 else 100 + (t - 7)

    fired, column = run(level, above=3, z_score=True, baseline=5)
    assert [event.t for event in fired] == [10.25]  # The SD of twenty values of ±1 is 1.026.
    assert (column[7], column[7.25]) == (None, "off")


def test_a_baseline_without_spread_gives_no_z_score():
    fired, column = run(lambda t: 0.1, above=-3, z_score=True, baseline=5)
    assert (fired, column[20]) == ([], None)


def test_rules_read_words_and_the_columns_of_single_channels():
    t = np.arange(2000) / 100
    rules = {"closed": {"metric": "hypnagogic", "equals": "H1"}, "loud": {"metric": "alpha@O1", "above": 500}}
    x = NOISE + 50 * np.sin(2 * np.pi * 10 * t) * (t > 10)
    events, _ = monitored(INFO, [x], estimators={"rules": rules, "bands": {"per_channel": True}})
    fired = {event.state: event.t for event in events if event.type == "rule"}
    assert fired.keys() == rules.keys()
    assert all(10 < t < 16 for t in fired.values())


@pytest.mark.parametrize(
    ("rules", "words"),
    [
        (True, "write each rule as a table"),
        ({"metric": "alpha", "above": 1}, "write each rule as a table"),
        ({"a b": {"metric": "alpha", "above": 1}}, "letters"),
        ({"a": {"metric": "alpha"}}, "above or below"),
        ({"a": {"metric": "alpha", "abov": 1}}, "rules.a.abov.*above"),
        ({"a": {"metric": "alpha", "above": 2, "below": 1}}, "two rules"),
        ({"a": {"metric": "alpha", "above": 2, "baseline": 30}}, "z_score"),
        ({"a": {"metric": "alfa", "above": 1}}, "'alfa'.*alpha"),
        ({"a": {"metric": "alpha@O1", "above": 1}}, "alpha@O1"),
        ({"a": {"metric": "alpha", "equals": "high"}}, "is a number"),
        ({"a": {"metric": "vigilance", "above": 1}}, "awake, warning"),
        ({"a": {"metric": "vigilance", "equals": "asleep"}}, "awake, warning"),
    ],
)
def test_a_rule_that_could_never_fire_is_refused(rules, words):
    with pytest.raises(RtmonError, match=words):
        Monitor(INFO, load_settings(estimators={"rules": rules}))
