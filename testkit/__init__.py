"""What the tests and the load tests share. It imports neither."""
