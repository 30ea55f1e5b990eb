import js from "@eslint/js";
import globals from "globals";

const browser = ["internal/dashboard/assets/static/**", "e2e/dashboard/testdata/page.js"];

export default [
  { ignores: ["dist/", ".tools/", "sdk/typescript/"] },
  js.configs.recommended,
  { rules: { eqeqeq: "error", "no-var": "error", "prefer-const": "error" } },
  { files: browser, languageOptions: { globals: globals.browser } },
  { ignores: browser, languageOptions: { globals: globals.node } },
];
