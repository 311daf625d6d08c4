"""From the text of events to checked batches."""
