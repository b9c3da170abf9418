"""Tables as people save them: CSV, TSV, xlsx or LaTeX, tidy or as a grid. docs/tables.md is the manual.

bytes ─decoding─▶ text ─delimited, tabular─▶ Sheet ─tidy, grid─▶ Table
      └───────────────spreadsheet──────────▶
"""

from symmaint.reading.tables.decoding import decode_text
from symmaint.reading.tables.names import column_name
from symmaint.reading.tables.read import read_pasted, read_table
from symmaint.reading.tables.table import Entry, Layout, Table
from symmaint.reading.tables.writing import csv_safe

__all__ = ["Entry", "Layout", "Table", "column_name", "csv_safe", "decode_text", "read_pasted", "read_table"]
