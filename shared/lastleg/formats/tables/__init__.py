"""Tables as firms keep them: CSV, JSON and workbooks."""
