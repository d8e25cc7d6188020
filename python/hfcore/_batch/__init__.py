"""Many molecules: files become jobs, a cluster turns jobs into records, and a journal keeps those."""
