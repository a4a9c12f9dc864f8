"""EEG from a Lab Streaming Layer outlet."""

from collections import deque
from collections.abc import Sequence
from typing import Any

from rtmon.errors import RtmonError, unknown
from rtmon.lsl import MONITOR_ID_PREFIX, load_pylsl
from rtmon.lsl_inlet import Inlet, lsl_errors
from rtmon.source import LiveSource, SourceLostError, SourceOptions
from rtmon.stream import Array, Chunk, Item, Notice, StreamInfo
from rtmon_devices.gaps import GapFinder
from rtmon_devices.lsl_description import read_description

_FILTERS = ("source_id", "hostname", "type")
_SEARCH_S = 0.3
_SILENCE_S = 0.7
_MOST_BACKLOG_VALUES = 2**26
_JUMP_MARGIN_S = 30.0


def open_lsl(name: str, options: SourceOptions) -> "LslSource":
    """The stream of this name, or with no name the only EEG stream there is."""
    for key in options.extra.keys() - set(_FILTERS):
        raise unknown("LSL option", key, _FILTERS)
    return LslSource(name, options)


def is_signal(found: Any) -> bool:
    """Whether a stream found on the network carries numbers that are not a monitor's own."""
    is_text = found.channel_format() == load_pylsl().cf_string
    return not is_text and not found.source_id().startswith(MONITOR_ID_PREFIX)


class LslSource(LiveSource):
    def __init__(self, name: str, options: SourceOptions) -> None:
        self._pylsl = load_pylsl()
        self._errors = lsl_errors()
        self._name = name
        self._options = options
        self._source_id: str | None = None
        self._bystanders: set[str] = set()  # Streams that were there beside ours, and so are not its return.
        self._seen_beside: set[str] = set()
        self._watch = self._pylsl.ContinuousResolver(forget_after=2.0)
        self._inlet: Inlet | None = None
        self._backlog: deque[Item] = deque()

    def connect(self) -> StreamInfo:
        found = self._choose(
            [found for found in self._pylsl.resolve_streams(_SEARCH_S) if self._matches(found)]
        )
        try:
            inlet = Inlet(found)
        except self._errors:
            raise SourceLostError(f"the LSL stream {found.name()!r} is listed but does not answer") from None
        info, scales = read_description(inlet.description, self._options)
        self._scales = None if (scales == 1).all() else scales[:, None]
        self._inlet, self._uid, self._name, self._source_id = (
            inlet,
            found.uid(),
            found.name(),
            found.source_id(),
        )
        self._sfreq = info.sfreq
        self._piece = max(16, round(info.sfreq / 4))
        self._most_pieces = _MOST_BACKLOG_VALUES // (self._piece * len(info.ch_names))
        self._gaps = GapFinder(info.sfreq)
        self._heard_at = self._looked_at = self._pylsl.local_clock()
        self._first = True
        return info

    def read(self, timeout: float) -> Sequence[Item]:
        if self._inlet is not None:
            try:
                self._drain(self._inlet, 0.0 if self._backlog else timeout)
            except self._errors:
                self._backlog += self._gaps.flush()
                self._inlet = None
        if self._backlog:
            return [self._backlog.popleft()]
        if self._inlet is None:
            raise SourceLostError(f"the LSL stream {self._name!r} has closed")
        return self._check_silence()

    def close(self) -> None:
        self._inlet = None

    def _drain(self, inlet: Inlet, timeout: float) -> None:
        """Move all that has arrived to the backlog: what stays in an inlet is lost if its outlet closes."""
        while len(self._backlog) < self._most_pieces:
            # One blocking pull for the first sample; asking for more would wait until they are all there.
            data, stamps = inlet.lsl.pull_chunk(timeout, 1 if timeout else self._piece)
            if not len(stamps):
                return
            timeout = 0.0
            self._accept(inlet, data.T, stamps)
            if not inlet.lsl.samples_available():
                return

    def _accept(self, inlet: Inlet, data: Array, stamps: Array) -> None:
        now, newest = self._pylsl.local_clock(), float(stamps[-1])
        if self._scales is not None:
            data = data * self._scales
        # No more can have been lost than the time for which nothing came.
        found = self._gaps.push(data, stamps, longest_gap=now - self._heard_at + _JUMP_MARGIN_S)
        self._heard_at = now
        offset = inlet.offset(newest, now)
        if self._first and inlet.has_foreign_clock:
            reason = "the sender does not stamp on the LSL clock, so its samples are aligned by their arrival"
            self._backlog.append(Notice("foreign_clock", reason))
        self._first = False
        for item in found:
            if isinstance(item, Chunk):
                item.clock_offset = offset
            elif isinstance(item, Notice) and item.state == "clock_jump":
                inlet.realign(newest, now)
                offset = inlet.offset(newest, now)
        self._backlog += found

    def _check_silence(self) -> Sequence[Item]:
        """A frozen sender may yet catch up, so we stay connected until another outlet takes its place."""
        now = self._pylsl.local_clock()
        silent = now - self._heard_at > _SILENCE_S
        if silent and (held := self._gaps.flush()):
            return held
        if now - self._looked_at > _SEARCH_S:
            self._looked_at = now
            others = {found.uid() for found in self._watch.results() if self._matches(found)} - {self._uid}
            if others and silent and not others <= self._bystanders:
                raise SourceLostError(f"the LSL stream {self._name!r} has started anew")
            # Only a stream that we go on hearing after we saw another has that one as a bystander.
            if self._heard_at > now - _SEARCH_S:
                self._bystanders |= self._seen_beside
            self._seen_beside = others
        return ()

    def _matches(self, found: Any) -> bool:
        if any(getattr(found, key)().lower() != value.lower() for key, value in self._options.extra.items()):
            return False
        if self._name:
            return found.name().lower() == self._name.lower() and not self._is_bystander(found)
        return is_signal(found) and ("type" in self._options.extra or found.type().lower() == "eeg")

    def _is_bystander(self, found: Any) -> bool:
        return found.uid() in self._bystanders and found.source_id() != self._source_id

    def _choose(self, matches: list[Any]) -> Any:
        if not matches:
            wanted = f"the LSL stream {self._name!r}" if self._name else "an LSL stream of type EEG"
            raise SourceLostError(f"waiting for {wanted}")
        signals = [found for found in matches if is_signal(found)]
        if not signals:
            raise RtmonError(f"The LSL stream {self._name!r} carries markers or metrics, not EEG.")
        same_device = [found for found in signals if found.source_id() == self._source_id]
        if same_device:
            return max(same_device, key=lambda found: found.created_at())
        if len(signals) > 1:  # Guessing could mean watching the wrong participant.
            listed = "; ".join(
                f"{s.name()!r} (source_id {s.source_id()!r} on {s.hostname()})" for s in signals
            )
            raise RtmonError(f"Several LSL streams match: {listed}. Choose with lsl:NAME or -o source_id=ID.")
        return signals[0]
