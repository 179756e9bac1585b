"""Production scheduling for real plants."""
