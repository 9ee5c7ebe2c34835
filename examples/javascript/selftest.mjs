// Validates a WebAssembly engine: every function must give the reference bits.
//
//     node selftest.mjs makeham.wasm

import { readFileSync } from "node:fs";

import { load, result } from "./makeham.mjs";

const call = await load(readFileSync(process.argv[2]));
const [length, cases] = [result(Int32Array), result(Int32Array)];
call("mkh_selftest_workspace_len", length);
call("mkh_selftest", cases, new Float64Array(length.value));
console.log(`all ${cases.value} cases have the reference bits`);
