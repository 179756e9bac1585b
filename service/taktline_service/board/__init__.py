"""The Gantt page: `view_model` is its data, `page` its one file, and `routes` what the service answers it with."""
