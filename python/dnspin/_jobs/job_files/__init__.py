"""Job files: a model, tasks, and a scan over parameters. `reading.read_job(path).steps` lists the work."""
