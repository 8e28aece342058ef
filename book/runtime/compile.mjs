// Start the page's Python, and write the bytecode of every module that it imports to compiled.json.
// A browser would otherwise compile them on each page, which doubles the time to a first verdict.
import { readFileSync, writeFileSync } from "node:fs";
import { loadPyodide } from "pyodide";

const python = await loadPyodide();
const extractDir = python.runPython("import site; site.getsitepackages()[0]");
for (const name of ["numpy.zip", "course.zip"]) {
  python.unpackArchive(new Uint8Array(readFileSync(name)), "zip", { extractDir });
}
writeFileSync("compiled.json", python.runPython(readFileSync("compile.py", "utf8")));
