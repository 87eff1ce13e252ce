"""Bounds on input, set well above real use so that a wrong file fails fast in bounded memory."""

MB = 2**20

TOML_BYTES = 4 * MB
TABLE_BYTES = 1024 * MB
WORKBOOK_BYTES = 128 * MB
DOCUMENT_BYTES = 256 * MB  # whatever else is parsed whole, such as one JSON value
TRACK_FILE_BYTES = 256 * 1024 * MB  # streamed, so this bounds time and not memory

# Tracks pack about 10 to 1. Small files are exempt, since tiny regular tables pack far better.
PACKING_RATIO = 200
PACKING_EXEMPT_BYTES = 64 * MB
PARQUET_ROWS_A_BYTE = 3  # real positions take five bytes or more each
PARQUET_EXEMPT_ROWS = 5_000_000
ARCHIVE_DEPTH = 4

LINE_CHARACTERS = MB
NESTING = 64
COLUMNS = 1_000
TABLE_ROWS = 12_000_000
TABLE_CELLS = 80_000_000
WORKBOOK_CELLS = 20_000_000
