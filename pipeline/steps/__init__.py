"""The steps of a job. Each reads the store, calls the analysis and writes the store."""
