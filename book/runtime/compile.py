"""Runs inside the page's Python when the book is built. Its value is what compile.mjs writes."""

import json
import marshal
import sys
from importlib.util import MAGIC_NUMBER

from isac_tutorial.course import page

WARM_UP = "my.channel; check('1a', abs); isac.solve(isac.example_problem()); np.fft, np.random"
UNCHECKED = (1).to_bytes(4, "little") + bytes(8)  # PEP 552: do not compare it with the source

reply = json.loads(page.answer(json.dumps({"task": "cell", "code": WARM_UP, "solver": None}), len))
if reply["verdicts"]:
    raise RuntimeError(f"The package does not run in the page's Python: {reply['verdicts']}")

compiled = {}
for module in list(sys.modules.values()):
    spec = getattr(module, "__spec__", None)
    if spec and str(spec.origin).endswith(".py") and spec.origin not in compiled:
        code = compile(spec.loader.get_source(spec.name), spec.origin, "exec", dont_inherit=True)
        compiled[spec.origin] = (MAGIC_NUMBER + UNCHECKED + marshal.dumps(code)).hex()
json.dumps({"tag": sys.implementation.cache_tag, "modules": compiled})
