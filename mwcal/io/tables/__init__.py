"""Tables in CSV, text and workbooks."""
