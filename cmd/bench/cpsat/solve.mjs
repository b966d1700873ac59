// @ts-check
// Answers one question a line with CP-SAT. The time to build a model is not counted.
import { createInterface } from "node:readline";
import { CpModel, CpSolver, LinearExpr } from "or-tools-wasm/cp-sat";

/**
 * @typedef {{Time: number, Home: number, Eligible: number[], After: number[] | null}} Op
 * @typedef {{ops: Op[], machines: number[], caps: number[] | null, anywhere: boolean, seconds: number, workers: number}} Question
 * @typedef {import("or-tools-wasm/cp-sat").IntVar | LinearExpr} Station
 */

/** @param {number[]} values @returns {number} */
const sum = (values) => values.reduce((a, b) => a + b, 0);

/**
 * SALBP-2 as scheduling: a task lasts one station, and draws its time from the cycle.
 * @param {CpModel} model @param {Question} q @returns {Station[]}
 */
function cumulative(model, q) {
  const times = q.ops.map((op) => op.Time);
  const least = Math.max(Math.ceil(sum(times) / q.machines.length), ...times);
  const cycle = model.newIntVar(least, least + Math.max(...times) * 2);
  const stations = q.ops.map(() => model.newIntVar(0, q.machines.length - 1));
  model.addCumulative(stations.map((at) => model.newFixedSizeIntervalVar(at, 1)), times, cycle);
  model.minimize(cycle);
  return stations;
}

/**
 * A Boolean for each operation and eligible station.
 * @param {CpModel} model @param {Question} q @returns {Station[]}
 */
function assignment(model, q) {
  const at = q.ops.map((op) => op.Eligible.map(() => model.newBoolVar()));
  at.forEach((choices) => model.addExactlyOne(choices));
  const options = q.ops.flatMap((op, i) => op.Eligible.map((station, x) => ({ op, station, chosen: at[i][x] })));
  const scale = [...new Set(q.machines)].reduce((a, b) => a * b, 1);
  const cycle = model.newIntVar(0, sum(q.ops.map((op) => op.Time)) * scale);
  q.machines.forEach((machines, j) => {
    const here = options.filter((o) => o.station === j);
    const load = LinearExpr.weightedSum(here.map((o) => o.chosen), here.map((o) => o.op.Time * (q.caps ? 1 : scale / machines)));
    model.add(load.le(q.caps ? q.caps[j] : cycle));
  });
  model.minimize(q.caps ? LinearExpr.sum(options.filter((o) => o.station !== o.op.Home).map((o) => o.chosen)) : cycle);
  return q.ops.map((op, i) => LinearExpr.weightedSum(at[i], op.Eligible));
}

for await (const line of createInterface({ input: process.stdin })) {
  /** @type {Question} */
  const q = JSON.parse(line);
  const model = new CpModel();
  const stations = q.anywhere && !q.caps ? cumulative(model, q) : assignment(model, q);
  q.ops.forEach((op, i) => op.After?.forEach((before) => model.add(stations[before].le(stations[i]))));
  const solver = new CpSolver();
  let found = 0;
  const onSolution = (/** @type {{wallTime?: number}} */ response) => (found = response.wallTime ?? 0);
  const status = solver.statusName(await solver.solve(model, { maxTimeInSeconds: q.seconds, numWorkers: q.workers }, { onSolution }));
  const solved = status === "OPTIMAL" || status === "FEASIBLE";
  console.log(JSON.stringify({
    assignment: solved ? stations.map((at) => solver.value(at)) : null,
    proven: status === "OPTIMAL", found: solved ? found : solver.wallTime, took: solver.wallTime,
  }));
}
process.exit(0);
