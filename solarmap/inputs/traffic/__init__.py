"""Traffic counts: NDW Dexter, National Highways, PeMS, a plain table, or the built-in profile."""

from solarmap.inputs.traffic.counts import SHOULDER, WHOLE_CARRIAGEWAY, Counts
from solarmap.inputs.traffic.reader import TYPICAL, is_traffic_header, read_traffic

__all__ = ["SHOULDER", "TYPICAL", "WHOLE_CARRIAGEWAY", "Counts", "is_traffic_header", "read_traffic"]
