// @ts-check
// An invented edge node with one machine. It sends births by name, and data by alias.
//
// Usage: node edge.js MQTT-URL
// SIGUSR2 raises or clears the machine's alarm, in a compressed message.
"use strict";

const sparkplug = require("sparkplug-client");

/** @typedef {import("sparkplug-client").UPayload} Payload */

const device = "Mill 4";
const client = sparkplug.newClient({
  serverUrl: process.argv[2],
  username: "",
  password: "",
  groupId: "Hall",
  edgeNode: "Gateway",
  clientId: "edge-node",
  version: "spBv1.0",
});

let alarm = 0;

/**
 * @param {Payload["metrics"]} metrics
 * @returns {Payload}
 */
function payload(metrics) {
  return { timestamp: Date.now(), metrics };
}

/** @returns {string} */
function execution() {
  return alarm === 0 ? "ACTIVE" : "STOPPED";
}

/** @returns {void} */
function sendBirths() {
  client.publishNodeBirth(payload([{ name: "Node Control/Rebirth", type: "Boolean", value: false }]));
  client.publishDeviceBirth(
    device,
    payload([
      { name: "Execution", alias: 1, type: "String", value: execution() },
      { name: "AlarmCode", alias: 2, type: "Int32", value: alarm },
    ]),
  );
  console.log("born");
}

client.on("birth", sendBirths);

client.on("ncmd", (command) => {
  if (command.metrics?.some((metric) => metric.name === "Node Control/Rebirth" && metric.value === true)) {
    sendBirths();
  }
});

client.on("error", (error) => {
  console.error(error);
  process.exit(1);
});

process.on("SIGUSR2", () => {
  alarm = alarm === 0 ? -12 : 0;
  const changes = payload([
    { alias: 1, type: "String", value: execution() },
    { alias: 2, type: "Int32", value: alarm },
  ]);
  client.publishDeviceData(device, changes, { compress: true, algorithm: "GZIP" });
});
