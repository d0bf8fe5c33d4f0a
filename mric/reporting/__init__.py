"""Tables, wording, figures, the report, the workbook and JSON. This reads results, and never simulates."""
