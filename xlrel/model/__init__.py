"""What a problem and its answer are. Imports nothing else from xlrel."""
