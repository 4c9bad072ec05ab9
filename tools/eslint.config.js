const js = require("@eslint/js");
const globals = require("globals");

module.exports = [
  js.configs.recommended,
  { ignores: ["**/web/page/*"], languageOptions: { globals: globals.node } },
  { files: ["**/web/page/*.js"], languageOptions: { globals: globals.browser } },
];
