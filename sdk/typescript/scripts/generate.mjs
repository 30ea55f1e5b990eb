// Writes src/generated from docs/openapi.json: a type for each schema, and a method for each route.
// With --check it writes nothing, and fails if what is there is stale.
import { readFileSync, writeFileSync } from "node:fs";
import openapiTS, { astToString } from "openapi-typescript";

/** @typedef {Record<string, any>} Node A part of the OpenAPI document. */

const banner = "// Generated from docs/openapi.json by `make generate`. Do not edit.\n";
const json = "application/json";
const form = "application/x-www-form-urlencoded";
/** These parameters make an answer something else than JSON, so only the Raw method of a route takes them. */
const rawParameters = ["format", "progress"];
/** The fields of CallOptions, which shares an object with the query. */
const callOptions = ["signal", "timeout", "idempotencyKey"];

/** @type {Node} */
const document = JSON.parse(readFileSync(new URL("../../../docs/openapi.json", import.meta.url), "utf8"));
/** @type {Node} */
const schemas = document.components.schemas;

/** @param {string} text */
const capitalize = (text) => text.charAt(0).toUpperCase() + text.slice(1);
/** @param {string} text */
const camelCase = (text) => text.replace(/[^A-Za-z0-9]+(.?)/g, (_, next) => next.toUpperCase());
/** @param {Node} schema @returns {Node} */
const resolve = (schema) => (schema.$ref ? schemas[schema.$ref.split("/").pop()] : schema);

/** @param {(string | undefined)[]} texts */
const paragraphs = (...texts) => texts.filter(Boolean).join("\n   *\n   * ").replaceAll("*/", "*\\/");

/** Returns the name of a schema's type, and adds one that has none yet. @param {Node} schema @param {string} name */
function typeOf(schema, name) {
  if (schema.$ref) return `api.${schema.$ref.split("/").pop()}`;
  while (schemas[name]) name += "_";
  schemas[name] = schema;
  return `api.${name}`;
}

/** A key cannot call the routes that are for a proxy or a browser's session. @param {Node} operation */
function isCallable({ security = [] }) {
  return security.length === 0 || security.some((/** @type {Node} */ scheme) => "bearer" in scheme);
}

/** @param {string} id @param {Node[]} query */
function optionsParameter(id, query) {
  if (query.length === 0) return "options?: CallOptions";
  const taken = query.find(({ name }) => callOptions.includes(name));
  if (taken) throw new Error(`${id} has the parameter ${taken.name}, which is the name of one of CallOptions`);
  const required = query.filter((parameter) => parameter.required).map(({ name }) => name);
  const properties = Object.fromEntries(
    query.map(({ name, schema, description }) => [name, { ...schema, description }]),
  );
  const type = typeOf({ type: "object", properties, required }, `${capitalize(id)}Query`);
  return `options${required.length > 0 ? "" : "?"}: ${type} & CallOptions`;
}

/** @param {Node} operation */
function bodyOf({ operationId, requestBody }) {
  if (!requestBody) return {};
  const mediaTypes = Object.keys(requestBody.content);
  const schema = (requestBody.content[json] ?? requestBody.content[form])?.schema;
  const upload = mediaTypes.findLast((type) => type !== json && type !== form);
  const types = [schema && typeOf(schema, `${capitalize(operationId)}Body`), upload && "Upload"].filter(Boolean);
  const mayBeEmpty = schema && !upload && resolve(schema).type === "object" && !resolve(schema).required?.length;
  return {
    parameter: `body: ${types.join(" | ")}${mayBeEmpty ? " = {}" : ""}`,
    upload,
    form: mediaTypes.includes(form),
  };
}

/** @param {Node} operation */
function answerOf({ operationId, responses }) {
  const successes = Object.entries(responses).filter(([status]) => status.startsWith("2"));
  /** @type {Node} */
  const content = Object.assign({}, ...successes.map(([, response]) => response.content));
  const schema = content[json]?.schema;
  const { items, next_cursor } = (schema && resolve(schema).properties) ?? {};
  return {
    type: schema ? typeOf(schema, `${capitalize(operationId)}Result`) : "void",
    isPage: Boolean(items && next_cursor),
    hasOtherFormats: Object.keys(content).some((type) => type !== json),
  };
}

/** @param {string} method @param {string} path @param {Node} operation */
function methodsOf(method, path, operation) {
  const id = camelCase(operation.operationId);
  /** @type {Node[]} */
  const parameters = operation.parameters ?? [];
  const query = parameters.filter((parameter) => parameter.in === "query");
  const repeated = query.filter(({ schema, explode }) => explode !== false && [schema.type].flat().includes("array"));
  const [body, answer] = [bodyOf(operation), answerOf(operation)];
  const pathNames = [...path.matchAll(/\{(.*?)\}/g)].map(([, name = ""]) => camelCase(name));
  const leading = [...pathNames.map((name) => `${name}: string`), body.parameter ?? []].flat();

  const call = [
    `method: "${method.toUpperCase()}"`,
    `path: \`${path.replace(/\{(.*?)\}/g, (_, name) => `\${segment(${camelCase(name)})}`)}\``,
    body.parameter && "body",
    body.upload && `upload: "${body.upload}"`,
    body.form && "form: true",
    repeated.length > 0 && `repeated: ${JSON.stringify(repeated.map(({ name }) => name))}`,
    parameters.some(({ name }) => name === "Idempotency-Key") && "creates: true",
    operation.security?.length === 0 && "anonymous: true",
    "options",
  ]
    .filter(Boolean)
    .join(", ");

  /** @param {string} name @param {Node[]} query @param {string} returns @param {string} by @param {string} [note] */
  const write = (name, query, returns, by, note) => `
  /**
   * ${paragraphs(`${operation.summary}.`, operation.description, note)}
   */
  ${name}(${[...leading, optionsParameter(name, query)].join(", ")}): ${returns} {
    return this.#caller.${by}({ ${call} });
  }
`;
  const plainQuery = query.filter(({ name }) => !answer.hasOtherFormats || !rawParameters.includes(name));
  const plain = answer.isPage
    ? write(id, plainQuery, `Pages<${answer.type}>`, "pages")
    : write(id, plainQuery, `Promise<${answer.type}>`, "json");
  const note = "The answer is left unread, so that any format can be streamed.";
  return plain + (answer.hasOtherFormats ? write(`${id}Raw`, query, "Promise<Response>", "raw", note) : "");
}

function operationsFile() {
  const methods = Object.entries(document.paths).flatMap(([path, operations]) =>
    Object.entries(operations)
      .filter(([, operation]) => isCallable(operation))
      .map(([method, operation]) => methodsOf(method, path, operation)),
  );
  return `${banner}
import { segment, type Caller, type CallOptions, type Upload } from "../caller.js";
import type { Pages } from "../pages.js";
import type * as api from "./types.js";

/** A method for each route of the API, named by its operationId. */
export class Operations {
  readonly #caller: Caller;

  /** @internal */
  constructor(caller: Caller) {
    this.#caller = caller;
  }
${methods.join("")}}
`;
}

async function typesFile() {
  /** @type {Node[]} */
  const declarations = await openapiTS(JSON.stringify({ ...document, paths: {} }), { defaultNonNullable: false });
  const components = declarations.find((node) => node.name?.text === "components");
  /** @type {Node[]} */
  const members = components?.members.find((/** @type {Node} */ node) => node.name.text === "schemas").type.members;
  const types = members.map(({ name, type }) => `\nexport type ${name.text} = ${astToString(type).trim()};\n`);
  return (
    banner +
    types
      .join("")
      .replace(/components\["schemas"\]\["(\w+)"\]/g, "$1")
      .replace(/^ *(\/\*\* Format: \S+ \*\/|\* (Format: |@enum ).*)\n/gm, "")
      .replace(/^ *\/\*\* @enum \S+ \*\/\n/gm, "")
      .replace(/\/\*\*\n *\* (.*)\n *\*\//g, "/** $1 */")
      .replaceAll("@description ", "")
      .replace(/^( +)\1/gm, "$1")
  );
}

// The methods come first, since they add schemas.
for (const [name, text] of Object.entries({ "operations.ts": operationsFile(), "types.ts": await typesFile() })) {
  const file = new URL(`../src/generated/${name}`, import.meta.url);
  if (!process.argv.includes("--check")) {
    writeFileSync(file, text);
  } else if (readFileSync(file, "utf8") !== text) {
    console.error(`sdk/typescript/src/generated/${name} is behind docs/openapi.json; run make generate`);
    process.exitCode = 1;
  }
}
