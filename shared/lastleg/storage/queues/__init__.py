"""What flows through a zone: events, batches, solve requests and updates."""
