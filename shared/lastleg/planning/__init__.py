"""Problem -> Plan. Knows nothing of Redis, Celery or clocks."""
