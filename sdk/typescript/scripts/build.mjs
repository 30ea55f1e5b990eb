// Compiles src into dist, once for import and once for require. Checking the types is left to `npm run lint`.
import { mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import { fileURLToPath } from "node:url";
import ts from "typescript";

const formats = [
  { folder: "dist/esm", type: "module", module: ts.ModuleKind.ES2022 },
  { folder: "dist/cjs", type: "commonjs", module: ts.ModuleKind.CommonJS },
];
const options = { target: ts.ScriptTarget.ES2022, strict: true, esModuleInterop: true, stripInternal: true };

/** @param {string} path @param {string} text */
function write(path, text) {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, text);
}

/** @param {ts.TranspileOutput} output */
function textOf({ outputText, diagnostics = [] }) {
  if (diagnostics.length > 0) throw new Error(ts.formatDiagnostics(diagnostics, ts.createCompilerHost({})));
  return outputText;
}

process.chdir(fileURLToPath(new URL("..", import.meta.url)));
rmSync("dist", { recursive: true, force: true });

for (const fileName of readdirSync("src", { recursive: true, encoding: "utf8" })) {
  if (!fileName.endsWith(".ts")) continue;
  const source = readFileSync(`src/${fileName}`, "utf8");
  const types = textOf(
    ts.transpileDeclaration(source, { fileName, compilerOptions: options, reportDiagnostics: true }),
  );
  for (const { folder, module } of formats) {
    const stem = `${folder}/${fileName.slice(0, -".ts".length)}`;
    write(`${stem}.d.ts`, types);
    write(`${stem}.js`, textOf(ts.transpileModule(source, { fileName, compilerOptions: { ...options, module } })));
  }
}
for (const { folder, type } of formats) write(`${folder}/package.json`, JSON.stringify({ type, sideEffects: false }));
