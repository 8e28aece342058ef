"""The experiments of the paper's Section IV: what to run, how to run it, and the summary."""
