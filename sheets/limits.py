"""The bounds of an upload."""

MAX_BYTES = 200 * 1024**2
MAX_UNPACKED_BYTES = 1024**3
MAX_ROWS = 2_000_000
MAX_COLUMNS = 500
MAX_CELLS = 50_000_000
# What a workbook's cell holds, so that whatever was read can be downloaded as XLSX.
MAX_CELL_LENGTH = 32_767
MAX_ROWS_ABOVE_HEADER = 50
MAX_UNITS = 1_000_000

TOO_LARGE = "The file is larger than the limit of 200 MB. Split it, or remove what is not needed."
TOO_LARGE_UNPACKED = (
    "The workbook unpacks to more than the limit of 1 GB. Save the table alone, as CSV."
)
TOO_MANY_ROWS = f"The table has more than the limit of {MAX_ROWS:,} rows. Split it."
TOO_MANY_COLUMNS = (
    f"The table has more than the limit of {MAX_COLUMNS} columns. Remove those not needed."
)
TOO_MANY_CELLS = f"The table has more than the limit of {MAX_CELLS:,} cells. Split it."
CELL_TOO_LONG = f"A cell is longer than the limit of {MAX_CELL_LENGTH:,} characters. Shorten it."
