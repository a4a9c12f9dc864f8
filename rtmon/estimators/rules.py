"""The user's own alerts: a metric, a threshold or z-score, and how long it must hold."""

import math
import re
from collections import deque
from collections.abc import Mapping, Sequence
from typing import Any, Self

import numpy as np
from pydantic import Field, model_validator

from rtmon.errors import RtmonError, unknown
from rtmon.estimators.base import Estimator, EstimatorSettings, Priority
from rtmon.estimators.context import Context
from rtmon.estimators.registry import fixed_columns, plan_estimators
from rtmon.estimators.tick import Tick
from rtmon.events import Column, Value
from rtmon.settings import Section, Settings, validate

_BASELINE_S = 60.0  # The default baseline of a z-score.
_ROUNDING_S = 1e-6  # So that the rounding of times cannot delay a rule by a hop.


class Rule(Section):
    metric: str
    """A column of the metrics."""
    above: float | None = None
    below: float | None = None
    """With both, the metric must lie between them."""
    equals: str | None = None
    """For a metric in words."""
    z_score: bool = False
    """`above` and `below` count standard deviations from the mean of the baseline."""
    baseline: float = Field(_BASELINE_S, ge=1, le=86_400)
    """The length of the baseline in seconds. It starts as soon as the metric is known."""
    duration: float = Field(0.0, ge=0)
    """Seconds for which the condition must hold."""

    @model_validator(mode="after")
    def _one_condition(self) -> Self:
        if (self.equals is None) == (self.above is None and self.below is None):
            raise ValueError("give above or below for a number, or equals for a word")
        if self.above is not None and self.below is not None and self.above >= self.below:
            raise ValueError("no value is above the one and below the other; write two rules")
        if self.z_score and self.equals is not None:
            raise ValueError("a word has no z-score")
        if self.baseline != _BASELINE_S and not self.z_score:
            raise ValueError("baseline is only for z_score = true")
        return self

    def __str__(self) -> str:
        unit = " SD from its baseline" if self.z_score else ""
        limits = {"above": self.above, "below": self.below}
        within = " and ".join(f"{side} {limit:g}" for side, limit in limits.items() if limit is not None)
        held = f" for {self.duration:g} s" if self.duration else ""
        return f"{self.metric} is {within or self.equals}{unit}{held}"


class RulesSettings(EstimatorSettings):
    """In the file, each key beside `hop` is the name of a rule."""

    rules: dict[str, Rule]

    @model_validator(mode="before")
    @classmethod
    def _gather(cls, values: dict[str, Any]) -> dict[str, Any]:
        rules = {name: rule for name, rule in values.items() if name != "hop"}
        if not rules or not all(isinstance(rule, dict) for rule in rules.values()):
            raise ValueError(
                'write each rule as a table, like slow = { metric = "alpha_theta", below = 0.5 }'
            )
        for name in rules:
            if not re.fullmatch(r"\w[\w-]*", name):
                raise ValueError(f"name the rule {name!r} with letters, digits, _ and - only")
            rules[name] = validate(Rule, rules[name], prefix=f"estimators.rules.{name}.")
        return {**{key: values[key] for key in values.keys() - rules.keys()}, "rules": rules}


class Rules(Estimator[RulesSettings]):
    settings_type = RulesSettings
    priority = Priority.EVENTS

    def __init__(self, name: str, settings: RulesSettings, context: Context) -> None:
        super().__init__(name, settings, context)
        self.warm_up(settings, context.settings)
        self.reads = [rule.metric for rule in settings.rules.values()]
        self._rule_states = {key: _RuleState(rule, settings.hop) for key, rule in settings.rules.items()}

    @classmethod
    def columns(cls, name: str, settings: RulesSettings) -> Sequence[Column]:
        return [Column(f"rule_{key}", {"off": 0, "on": 1}) for key in settings.rules]

    @classmethod
    def warm_up(cls, settings: RulesSettings, run_settings: Settings) -> None:
        """Refuse a rule that could never fire."""
        columns = {column.name: column for column in fixed_columns(plan_estimators(run_settings))}
        for key, rule in settings.rules.items():
            metric = rule.metric.partition("@")[0]
            if metric not in columns:
                raise unknown(f"metric in the rule {key}:", metric, columns)
            words = columns[metric].codes
            if words is None and rule.equals is not None:
                raise RtmonError(f"The rule {key} needs above or below, because {metric} is a number.")
            if words is not None and (rule.equals is None or (words and rule.equals not in words)):
                raise RtmonError(
                    f"The rule {key} needs equals = one of the words of {metric}: {', '.join(words)}."
                )

    def update(self, tick: Tick) -> Mapping[str, Value]:
        states: dict[str, Value] = {}
        for key, state in self._rule_states.items():
            value, was_on = tick.values.get(state.rule.metric), state.on
            states[f"rule_{key}"] = state.update(tick.t, value)
            if state.on and not was_on:
                tick.emit("rule", key, f"{key}: {state.rule}", metric=state.rule.metric, value=value)
        return states

    def reset(self) -> None:
        for state in self._rule_states.values():
            state.rearm()


class _RuleState:
    """One rule over time. A gap restarts the count towards `duration`, and keeps the baseline."""

    def __init__(self, rule: Rule, hop: float) -> None:
        self.rule = rule
        self._baseline: deque[float] = deque(maxlen=max(2, round(rule.baseline / hop)))
        self._mean_and_sd = None if rule.z_score else (0.0, 1.0)
        self.rearm()

    def rearm(self) -> None:
        self.on = False
        self._since = math.inf

    def update(self, t: float, value: Any) -> Value:
        """`on`, `off`, or None while the metric or its baseline is unknown."""
        holds = self._holds(value)
        if not holds:
            self.rearm()
            return None if holds is None else "off"
        self._since = min(self._since, t)
        self.on = t - self._since >= self.rule.duration - _ROUNDING_S
        return "on" if self.on else "off"

    def _holds(self, value: Any) -> bool | None:
        rule = self.rule
        if value is None or not (isinstance(value, str) or math.isfinite(value)):
            return None
        if rule.equals is not None:
            return value == rule.equals
        if self._mean_and_sd is None:
            self._extend_baseline(float(value))
            return None
        score = (value - self._mean_and_sd[0]) / self._mean_and_sd[1]
        return bool((rule.above is None or score > rule.above) and (rule.below is None or score < rule.below))

    def _extend_baseline(self, value: float) -> None:
        """Add to the baseline. A constant one has no SD, so it slides on until the metric varies."""
        self._baseline.append(value)
        if len(self._baseline) == self._baseline.maxlen and np.ptp(self._baseline) > 0:
            self._mean_and_sd = float(np.mean(self._baseline)), float(np.std(self._baseline, ddof=1))
