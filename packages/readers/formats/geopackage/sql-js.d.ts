// This build has the WebAssembly inside it, so it can be bundled.
declare module 'sql.js/dist/sql-wasm-inline.js' {
  export { default } from 'sql.js';
}
