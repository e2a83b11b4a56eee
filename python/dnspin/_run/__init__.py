"""What a job runs with: threads, memory, progress, checkpoints and other processes."""
