// Paths are from the repository's root, where `npm run check` starts ESLint.
import js from "@eslint/js";
import globals from "globals";

const libraries = { React: false, ReactDOM: false, GraphiQL: false, graphqlWs: false };

export default [
  js.configs.recommended,
  { rules: { eqeqeq: "error", "no-var": "error", "prefer-const": "error" } },
  { files: ["src/**"], languageOptions: { globals: { ...globals.browser, ...libraries } } },
  { files: ["tests/**"], languageOptions: { globals: globals.node } },
];
