/**
 * Python, in a thread of its own. The first message lists its files, and each later one is a request
 * for isac_tutorial/course/page.py. It keeps none of the reader's work, so the page may end it at any time.
 */

const hex = (buffer) => [...new Uint8Array(buffer)].map((byte) => byte.toString(16).padStart(2, "0")).join("");

/** Browsers have a cache and a hash function only on https and on localhost. */
async function isWhole(blob, { size, sha256 }) {
  if (blob.size !== size) return false;
  return !crypto.subtle || hex(await crypto.subtle.digest("SHA-256", await blob.arrayBuffer())) === sha256;
}

async function download(url, count) {
  const response = await fetch(url, { cache: "no-cache" });
  if (!response.ok) throw new Error(`The server answered ${response.status}`);
  const chunks = [], reader = response.body.getReader();
  for (let part = await reader.read(); !part.done; part = await reader.read()) {
    chunks.push(part.value);
    count(part.value.length);
  }
  return new Blob(chunks);
}

/** Return each file, unpacked, by its name. The browser's cache keeps them for the other pages. */
async function fetchAll(folder, files) {
  const cache = await self.caches?.open("isac-tutorial-python").catch(() => null);
  const total = Object.values(files).reduce((sum, { size }) => sum + size, 0);
  let loaded = 0;
  const count = (bytes) => postMessage({ loaded: (loaded += bytes), total });
  const entries = await Promise.all(Object.entries(files).map(async ([name, listed]) => {
    const url = folder + listed.file;
    let blob = await cache?.match(url).then((response) => response?.blob()).catch(() => null);
    if (blob && (await isWhole(blob, listed))) count(blob.size);
    else {
      blob = await download(url, count);
      if (!(await isWhole(blob, listed))) throw new Error("A file arrived incomplete or changed");
      await cache?.put(url, new Response(blob)).catch(() => null); // a full cache only costs time
    }
    return [name, await new Response(blob.stream().pipeThrough(new DecompressionStream("gzip"))).arrayBuffer()];
  }));
  const wanted = Object.values(files).map(({ file }) => folder + file);
  for (const { url } of await cache?.keys().catch(() => null) ?? []) {
    if (url.startsWith(folder) && !wanted.includes(url)) cache.delete(url);
  }
  return Object.fromEntries(entries);
}

async function start({ folder, files }) {
  const data = await fetchAll(folder, files);
  postMessage({ downloaded: true });
  const load = (name) => import(URL.createObjectURL(new Blob([data[name]], { type: "text/javascript" })));
  const [{ loadPyodide }, core] = await Promise.all([load("pyodide.mjs"), load("pyodide.asm.mjs")]);
  // Pyodide asks for its other files by name. They are here already.
  self.fetch = async (url) => {
    const file = data[String(url).split("/").at(-1)];
    return new Response(file, { status: file ? 200 : 404, headers: { "Content-Type": "application/wasm" } });
  };
  const python = await loadPyodide({ indexURL: folder, createPyodideModule: core.default });
  const extractDir = python.runPython("import site; site.getsitepackages()[0]");
  for (const name of ["numpy.zip", "course.zip"]) python.unpackArchive(data[name], "zip", { extractDir });
  Object.keys(data).forEach((name) => delete data[name]);
  python.runPython("import sys; sys.dont_write_bytecode = True");
  return python.pyimport("isac_tutorial.course.page").answer;
}

let answer = null;
self.onmessage = async ({ data }) => {
  try {
    if (answer) postMessage({ reply: JSON.parse(answer(data, (text) => postMessage({ report: JSON.parse(text) }))) });
    else {
      answer = await start(data);
      postMessage({ ready: true });
    }
  } catch (error) {
    postMessage({ failed: String(error?.message ?? error).trim().split("\n").at(-1).slice(0, 200) });
  }
};
