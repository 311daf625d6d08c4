"""All that a zone remembers between updates, and what one update has to announce."""
