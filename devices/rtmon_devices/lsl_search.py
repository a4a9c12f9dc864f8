"""Which of the streams on the network is the participant's, at the start and after an outage."""

from collections.abc import Iterable, Mapping
from typing import Any

from rtmon.errors import RtmonError, unknown
from rtmon.lsl import load_pylsl
from rtmon.lsl.listing import Listing
from rtmon.lsl.resolver import StreamResolver
from rtmon.source import SourceLostError

_FILTERS = ("source_id", "hostname", "type")
SEARCH_S = 0.3
_PEER_SEARCH_S = 0.8  # liblsl asks the KnownPeers of its configuration only after 0.5 s.


class Search:
    """For the stream of this `name`, or with no name the only EEG stream, among those that pass `filters`."""

    def __init__(self, name: str, filters: Mapping[str, str]) -> None:
        for key in filters.keys() - set(_FILTERS):
            raise unknown("LSL option", key, _FILTERS)
        self.name = name
        self._filters = filters if name else {"type": "EEG", **filters}
        self._pylsl = load_pylsl()
        self._resolver: StreamResolver | None = None
        self._ours: Listing | None = None
        self._seen_last_time: set[str] = set()
        self._bystanders: set[str] = set()  # They were there beside our stream, so none is its return.

    def find(self) -> Listing:
        matches = self._matches(self._pylsl.resolve_streams(SEARCH_S))
        if not matches and self._in_sight():
            matches = self._matches(self._pylsl.resolve_streams(_PEER_SEARCH_S))
        if not matches:
            wanted = f"the LSL stream {self.name!r}" if self.name else "an LSL stream of type EEG"
            raise SourceLostError(f"waiting for {wanted}")
        signals = [match for match in matches if match.is_signal]
        if not signals:
            raise RtmonError(f"The LSL stream {matches[0].name!r} carries markers or metrics, not EEG.")
        same_device = [match for match in signals if self._is_same_device(match)]
        if len(signals) > 1 and not same_device:  # Guessing could mean watching the wrong participant.
            listed = "; ".join(f"{s.name!r} (source_id {s.source_id!r} on {s.hostname})" for s in signals)
            raise RtmonError(f"Several LSL streams match: {listed}. Choose with lsl:NAME or -o source_id=ID.")
        self._ours = max(same_device or signals, key=lambda match: match.found.created_at())
        self.name = self._ours.name
        return self._ours

    def has_successor(self, heard_since_last_time: bool) -> bool:
        """Whether another outlet could be our stream started anew. Ask every SEARCH_S or so."""
        if heard_since_last_time:
            self._bystanders |= self._seen_last_time
        ours = {self._ours.uid} if self._ours else set()
        self._seen_last_time = {match.uid for match in self._in_sight()} - ours
        return bool(self._seen_last_time - self._bystanders)

    def rest(self) -> None:
        """Free the ports of the search, and forget what it has seen, until it is asked again."""
        self._resolver = None

    def _in_sight(self) -> list[Listing]:
        self._resolver = self._resolver or StreamResolver()
        return self._matches(self._resolver.streams().values())

    def _matches(self, results: Iterable[Any]) -> list[Listing]:
        wanted = {**self._filters, "name": self.name} if self.name else self._filters
        return [
            listing
            for listing in map(Listing.of, results)
            if all(getattr(listing, key).lower() == value.lower() for key, value in wanted.items())
            and (listing.uid not in self._bystanders or self._is_same_device(listing))
        ]

    def _is_same_device(self, listing: Listing) -> bool:
        return self._ours is not None and listing.source_id == self._ours.source_id != ""
