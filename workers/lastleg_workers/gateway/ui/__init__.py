"""The console, the driver's page and the customer's page."""
