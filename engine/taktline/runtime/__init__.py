"""What long computations need of the process: cancellation, pausing the garbage collector, and the count of cores."""
