"""Sizes well above real use, past which a stream or file is refused."""

MAX_CHANNELS = 2048
MAX_RATE = 100_000.0  # Hz
MAX_STREAMS = 1024  # in one file
MAX_CHUNK_BYTES = 256 * 2**20
MAX_HEADER_BYTES = 4 * 2**20
MAX_TEXT_BYTES = 4 * 2**30
MAX_VALUES = 300_000_000  # in a text file, which is held in memory at 8 bytes each
MAX_ARRAY_BYTES = 2 * 2**30
MAX_STAMP = 1e12  # seconds; Unix time is about 2e9
