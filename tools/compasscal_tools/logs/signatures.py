"""Which format a file has, going by its first bytes."""

import re

WORKBOOK, ULOG, DATAFLASH, TELEMETRY = "workbook", "ulog", "dataflash", "telemetry"
NPY, NPZ, MATLAB = "npy", "npz", "matlab"
ROS1, MCAP, SQLITE, ZSTANDARD, BAG_METADATA = "ros1", "mcap", "sqlite", "zstandard", "bag metadata"
ARRAYS = NPY, NPZ, MATLAB
BAGS = ROS1, MCAP, SQLITE, ZSTANDARD, BAG_METADATA

_SIGNATURES = {
    NPZ: rb"PK\x03\x04.{26}[^\0]{1,200}\.npy",  # the first member's name
    WORKBOOK: rb"PK\x03\x04",
    ULOG: rb"ULog\x01\x125",
    NPY: rb"\x93NUMPY",
    # Version 4 has no mark: a matrix's type, rows, columns, whether it is complex, and its name.
    MATLAB: rb".{124}(\0[\x01\x02]IM|[\x01\x02]\0MI)|"
    rb"[\0\n\x14\x1e(2]\0{3}.{8}\0{4}[\x02-@]\0{3}[A-Za-z]\w*\0",
    ROS1: rb"#ROSBAG V",
    MCAP: rb"\x89MCAP",
    SQLITE: rb"SQLite format 3\0",
    ZSTANDARD: rb"\x28\xb5\x2f\xfd",  # as ROS 2 compresses either of those two
    BAG_METADATA: rb"rosbag2_bagfile_information:",
}
# An ArduPilot log defines its messages first. Any definition will do, since the start may be damaged.
_DEFINITION = re.compile(rb"\xa3\x95\x80..[A-Z][A-Z0-9\0]{3}[A-Za-z]{2}", re.DOTALL)
# A telemetry log has the microseconds since 1970 before each MAVLink packet, and their top bytes stay.
PACKET = re.compile(rb"\0[\0-\x0f].{6}[\xfd\xfe]..", re.DOTALL)
_PACKETS = 5


def format_of(start: bytes) -> str | None:
    """None for text, and for what is not known."""
    for kind, signature in _SIGNATURES.items():
        if re.match(signature, start, re.DOTALL):
            return kind
    if _DEFINITION.search(start):
        return DATAFLASH
    return TELEMETRY if _is_telemetry(start) else None


def _is_telemetry(start: bytes) -> bool:
    """Several packets in a row, each as long as its header says."""
    for found in PACKET.finditer(start):
        at, count = found.start(), 0
        while count < _PACKETS and PACKET.match(start, at) and start[at : at + 3] == found[0][:3]:
            at, count = at + packet_size(start, at), count + 1
        if count == _PACKETS:
            return True
    return False


def packet_size(data: bytes, at: int) -> int:
    """Of a time and the MAVLink packet after it. Version 2 has a longer header, and may be signed."""
    marker, length, flags = data[at + 8 : at + 11]
    return 8 + length + (8 if marker == 0xFE else 12 + 13 * (flags & 1))
