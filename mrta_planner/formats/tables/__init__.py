"""Task lists in CSV files and Excel workbooks."""
