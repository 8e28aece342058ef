"""Keeps the address `isac_tutorial._fast.kernel`, which readers' copies of chapter 12 import."""

import sys

from ._core.fast import kernel

sys.modules[f"{__name__}.kernel"] = kernel
