"""The parts that a problem is made of. Start with `part.py`, which says what every part can do."""
