"""What people do to orders and vehicles."""
