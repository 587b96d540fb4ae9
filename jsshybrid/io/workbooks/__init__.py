"""Excel workbooks: read through openpyxl, and written through XlsxWriter."""
