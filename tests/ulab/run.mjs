// node run.mjs FIRMWARE < script.py: runs a script on MicroPython with ulab.
import { readFileSync, readdirSync, statSync } from "node:fs";
import { join, sep } from "node:path";
import { fileURLToPath } from "node:url";
import { loadMicroPython } from "@micropython/micropython-webassembly-pyscript/micropython.mjs";

const wasm = "node_modules/@micropython/micropython-webassembly-pyscript/micropython-ulab.wasm";
const micropython = await loadMicroPython({ url: fileURLToPath(new URL(wasm, import.meta.url)) });

const firmware = process.argv[2];
for (const name of readdirSync(firmware, { recursive: true }).sort()) {
  const source = join(firmware, name);
  const target = `/${name.replaceAll(sep, "/")}`;
  if (statSync(source).isDirectory()) {
    micropython.FS.mkdir(target);
  } else if (name.endsWith(".py")) {
    const text = readFileSync(source, "utf8");
    micropython.FS.writeFile(target, text.replaceAll("@micropython.viper", ""));
  }
}
try {
  micropython.runPython(readFileSync(0, "utf8"));
} catch (error) {
  console.error(error.message);
  process.exitCode = 1;
}
