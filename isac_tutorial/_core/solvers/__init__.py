"""`solve`, which runs `alm`, `_fast` or a baseline, and watches the run."""
