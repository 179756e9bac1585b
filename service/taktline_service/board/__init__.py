"""The Gantt page: `picture` is its data, `page` its one file, and `routes` what the service answers it with."""
