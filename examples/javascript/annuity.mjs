// Fits Lee-Carter, projects survival, values an annuity and states capital, in WebAssembly.
//
//     node annuity.mjs makeham.wasm <../usa.csv

import { readFileSync } from "node:fs";

import { load, none, result } from "./makeham.mjs";

// Constants of makeham.h.
const MKH_SOURCE_MODEL = 1;
const MKH_GAPC_STRUCTURE = 200;
const MKH_GAPC_LC = 1;
const MKH_POLICY_AGE = 700;
const MKH_POLICY_AMOUNT = 701;
const MKH_CAPITAL_SCENARIOS = 800;

const call = await load(readFileSync(process.argv[2]));

/** A workspace of the length that `query` asks for. */
function workspace(query, ...args) {
  const length = result(Int32Array);
  call(query, ...args, length);
  return new Float64Array(length.value);
}

// The rows run through the ages of each year in turn, which is the order of a grid.
const rows = readFileSync(0, "utf8").trim().split("\n").slice(1);
const [deaths, exposures] = [2, 3].map((at) => Float64Array.from(rows, (row) => row.split(",")[at]));

const fitting = [60, 94, 1995, 2019, Float64Array.of(MKH_GAPC_STRUCTURE, MKH_GAPC_LC)];
const modelLength = result(Int32Array);
const forFit = workspace("mkh_gapc_fit_workspace_len", ...fitting, modelLength);
const model = new Float64Array(modelLength.value);
call("mkh_gapc_fit", deaths, exposures, ...fitting, model, forFit);

// The chance of living from 65 to 85, and the value at 65 of 1 a year in arrears.
const rate = Float64Array.of(0.03);
const [survival, annuity] = [new Float64Array(1), result(Float64Array)];
const forValue = workspace("mkh_value_workspace_len", MKH_SOURCE_MODEL, model, none, none, none);
call("mkh_value_survival", MKH_SOURCE_MODEL, model, 0, 65, Float64Array.of(20), none, survival, forValue);
call("mkh_value", MKH_SOURCE_MODEL, model, none, 0, 65, none, rate, none, annuity, forValue);

// The value of three annuities, and their one-year value at risk at 99.5%.
const columns = Int32Array.of(MKH_POLICY_AGE, MKH_POLICY_AMOUNT);
const policies = Float64Array.of(65, 12000, 72, 8000, 80, 5000);
const settings = Float64Array.of(MKH_CAPITAL_SCENARIOS, 1000);
const results = new Float64Array(2);
const forCapital = workspace("mkh_capital_workspace_len", model, policies, columns, none, settings);
call("mkh_capital", model, policies, columns, none, none, rate, settings, results, none, forCapital);

console.log(`survival ${survival[0]}\nannuity ${annuity.value}\nbook ${results[0]}\ncapital ${results[1]}`);
