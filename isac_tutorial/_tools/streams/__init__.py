"""Streams: from bytes to many designs and their frames, and back to bytes."""
