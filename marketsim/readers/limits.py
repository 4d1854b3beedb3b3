"""Limits on what is read. They lie far above real use, and stop a broken file from exhausting memory."""

MAX_FILE_BYTES = 256 * 2**20
MAX_UNPACKED_BYTES = 1024 * 2**20  # of an archive, a workbook or a Parquet file
MAX_ARCHIVE_FILES = 10_000
MAX_ARCHIVE_DEPTH = 3
MAX_ROWS = 2_000_000
MAX_COLUMNS = 20_000
MAX_CELLS = 50_000_000
MAX_STEPS = 10_000_000  # of one series, gaps included

MAX_YAML_BYTES = 4 * 2**20
MAX_YAML_VALUES = 500_000  # with every alias expanded
MAX_NESTING = 50  # YAML and XML
MAX_XML_ELEMENTS = 6_000_000
