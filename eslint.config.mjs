// The book's scripts are classic ones, since a page opened from disk cannot load modules.
import js from "@eslint/js";
import globals from "globals";

export default [
  { ignores: ["book/_build/", ".venv/"] },
  js.configs.recommended,
  { files: ["book/runtime/*.mjs"], languageOptions: { globals: globals.node } },
  {
    files: ["book/_static/**/*.js", "isac_tutorial/**/*.js"],
    languageOptions: { sourceType: "script", globals: globals.browser },
    rules: { eqeqeq: "error", "no-shadow": "error", "no-var": "error", "prefer-const": "error" },
  },
];
