"""The tools: files, streams, experiments and the command line. They are built on the core."""
