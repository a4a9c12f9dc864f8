"""Which of the streams on the network is the participant's, at the start and after an outage."""

from collections.abc import Iterable, Mapping

from rtmon.channels.types import CHANNEL_TYPES
from rtmon.errors import RtmonError, unknown
from rtmon.io.limits import LOWEST_SFREQ
from rtmon.lsl import load_pylsl
from rtmon.lsl.listing import Listing
from rtmon.lsl.resolver import StreamResolver
from rtmon.source import SourceLostError
from rtmon_devices.stream_description import EEG_TYPES, likely_eeg

_FILTERS = ("source_id", "hostname", "type")
_MOST_LISTED = 6
SEARCH_S = 0.3
_PEER_SEARCH_S = 0.8  # liblsl asks the KnownPeers of its configuration only after 0.5 s.


class Search:
    """For the stream of this `name` among those that pass `filters`.

    With no name, for the only stream of type EEG, or failing that the only one that could be EEG.
    """

    def __init__(self, name: str, filters: Mapping[str, str]) -> None:
        for key in filters.keys() - {*_FILTERS, *CHANNEL_TYPES}:
            raise unknown("LSL option", key, (*_FILTERS, *CHANNEL_TYPES))
        self.name = name
        self._filters = {key: value for key, value in filters.items() if key in _FILTERS}
        self._pylsl = load_pylsl()
        self._resolver: StreamResolver | None = None
        self._ours: Listing | None = None
        self._seen_last_time: set[str] = set()
        self._bystanders: set[str] = set()  # They were there beside our stream, so none is its return.

    def find(self) -> Listing:
        visible = list(map(Listing.of, self._pylsl.resolve_streams(SEARCH_S)))
        matches = self._matches(visible)
        if not matches and self._matches(self._in_sight()):
            visible = list(map(Listing.of, self._pylsl.resolve_streams(_PEER_SEARCH_S)))
            matches = self._matches(visible)
        if not matches:
            wanted = f"the LSL stream {self.name!r}" if self.name else "an LSL stream of type EEG"
            raise SourceLostError(f"waiting for {wanted}{self._what_is_there([*visible, *self._in_sight()])}")
        signals = [match for match in matches if match.is_signal]
        if not signals:
            raise RtmonError(f"The LSL stream {matches[0].name!r} carries markers or metrics, not EEG.")
        signals = _most_like_eeg(signals)
        same_device = [match for match in signals if self._is_same_device(match)]
        if len(signals) > 1 and not same_device:  # Guessing could mean watching the wrong participant.
            streams = "; ".join(
                f"{s.name!r} (type {s.type!r}, source_id {s.source_id!r} on {s.hostname})"
                for s in signals[:8]
            )
            raise RtmonError(
                f"Several LSL streams match: {streams}. "
                "Choose with lsl:NAME, -o source_id=ID, -o type=TYPE or -o hostname=HOST."
            )
        self._ours = max(same_device or signals, key=lambda match: match.found.created_at())
        self.name = self._ours.name
        if "type" not in self._filters:  # A headset's other sensors can have the same name and source_id.
            self._filters["type"] = self._ours.type
        return self._ours

    def has_successor(self, heard_since_last_time: bool) -> bool:
        """Whether another outlet could be our stream started anew. Ask every SEARCH_S or so."""
        if heard_since_last_time:
            self._bystanders |= self._seen_last_time
        ours = {self._ours.uid} if self._ours else set()
        self._seen_last_time = {match.uid for match in self._matches(self._in_sight())} - ours
        return bool(self._seen_last_time - self._bystanders)

    def rest(self) -> None:
        """Free the ports of the search, and forget what it has seen, until it is asked again."""
        self._resolver = None

    def _in_sight(self) -> list[Listing]:
        self._resolver = self._resolver or StreamResolver()
        return list(self._resolver.streams().values())

    def _matches(self, visible: Iterable[Listing]) -> list[Listing]:
        wanted = {**self._filters, "name": self.name} if self.name else self._filters
        passing = [
            listing
            for listing in visible
            if all(getattr(listing, key).lower() == value.lower() for key, value in wanted.items())
            and (listing.uid not in self._bystanders or self._is_same_device(listing))
        ]
        if self.name or "type" in self._filters:
            return passing
        return likely_eeg([each for each in passing if each.is_signal or each.type.lower() in EEG_TYPES])

    def _what_is_there(self, visible: Iterable[Listing]) -> str:
        if self._ours is not None:  # After an outage, the other streams are no help.
            return ""
        others = sorted({(s.name, s.type, s.sfreq) for s in visible if not s.is_monitor_output})
        shown = [f"{name[:40]!r} (type {kind[:20]!r}, {sfreq:g} Hz)" for name, kind, sfreq in others]
        more = f" and {len(shown) - _MOST_LISTED} more" if len(shown) > _MOST_LISTED else ""
        return f"; visible: {', '.join(shown[:_MOST_LISTED])}{more}. lsl:NAME takes one" if shown else ""

    def _is_same_device(self, listing: Listing) -> bool:
        return self._ours is not None and listing.source_id == self._ours.source_id != ""


def _most_like_eeg(signals: list[Listing]) -> list[Listing]:
    """Some senders give one name to all of a headset's streams."""
    for likely in (
        lambda signal: signal.type.lower() in EEG_TYPES,
        lambda signal: not 0 < signal.sfreq < LOWEST_SFREQ,
    ):
        signals = list(filter(likely, signals)) or signals
    return signals
