// @ts-check
// An OPC UA server on loopback with invented machines, built from the published nodesets of OPC 40001 and OPC 40501.
//
// Usage: node server.js OPTIONS-AS-JSON
// A test changes it by HTTP; see `commands`.
"use strict";

const http = require("node:http");
const path = require("node:path");
const ua = require("node-opcua");

/**
 * @typedef {object} Options
 * @property {number} port
 * @property {number} control the port for commands
 * @property {string} dir for its certificates
 * @property {string} [cert] its own certificate, in place of one that it makes
 * @property {string} [key]
 * @property {(keyof typeof ua.SecurityPolicy)[]} [policies]
 * @property {boolean} [bare] leaves out the companion models
 * @property {number} [machines] how many plain ones to add
 * @property {number} [tokenLifetime] in milliseconds
 * @property {boolean} [noSubscriptions] refuses them, as a small controller does
 * @property {number} [monitored] the most items that it monitors
 * @property {number} [operations] the most that a request may hold
 */

/** @type {Options} */
const options = JSON.parse(process.argv[2]);
ua.setWarningLogger(() => {}); // pages of them about the nodesets
const plantURI = "urn:example:invented-plant";
const machineryURI = "http://opcfoundation.org/UA/Machinery/";
const german = { OutOfService: "Außer Betrieb", Executing: "In Ausführung", NotExecuting: "Bereit" };

/** Each field that a test can set, by MACHINE/FIELD. @type {Map<string, (value: string, status: ua.StatusCode) => void>} */
const setters = new Map();
/** @type {Set<string>} */
const services = new Set();
let logins = 0;

const trust = new ua.OPCUACertificateManager({ rootFolder: path.join(options.dir, "pki"), automaticallyAcceptUnknownCertificate: false });
const { standard, di, ia, machinery, isa95JobControl, machineryJobs, machineTool } = ua.nodesets;
const most = options.operations ?? 0;
const server = new ua.OPCUAServer({
  host: "127.0.0.1",
  hostname: "127.0.0.1",
  port: options.port,
  registerServerMethod: ua.RegisterServerMethod.HIDDEN,
  serverInfo: { applicationUri: "urn:example:invented-server", applicationName: { text: "Invented hall" } },
  serverCertificateManager: trust,
  userCertificateManager: trust,
  certificateFile: options.cert,
  privateKeyFile: options.key,
  securityPolicies: (options.policies ?? ["None", "Basic256Sha256"]).map((name) => ua.SecurityPolicy[name]),
  securityModes: ["None", "Sign", "SignAndEncrypt"]
    .filter((mode) => mode !== "None" || (options.policies ?? ["None"]).includes("None"))
    .map((mode) => ua.coerceMessageSecurityMode(mode)),
  defaultSecureTokenLifetime: options.tokenLifetime,
  serverCapabilities: {
    maxSessions: 100,
    maxMonitoredItems: options.monitored,
    operationLimits: { maxNodesPerRead: most, maxNodesPerBrowse: most, maxMonitoredItemsPerCall: most },
  },
  maxConnectionsPerEndpoint: 100,
  userManager: { isValidUser: (user, password) => (logins++, user === "planner" && password === "invented-pässword") },
  nodeset_filename: options.bare ? [standard] : [standard, di, ia, machinery, isa95JobControl, machineryJobs, machineTool],
});

/**
 * @param {ua.BaseNode} node
 * @param {...string} names
 * @returns {ua.UAVariable}
 */
function below(node, ...names) {
  for (const name of names) {
    const children = node.findReferencesExAsObject("HierarchicalReferences");
    node = /** @type {ua.BaseNode} */ (children.find((child) => child.browseName.name === name));
  }
  return /** @type {ua.UAVariable} */ (node);
}

/**
 * Makes a state machine settable, and sets it.
 * @param {string} key
 * @param {ua.BaseNode} node
 * @param {string} first
 * @param {Record<string, string>} words shown in place of the states' names
 */
function stateMachine(key, node, first, words = {}) {
  const type = /** @type {ua.UAObject} */ (node).typeDefinitionObj;
  /** @type {(name: string, status: ua.StatusCode) => void} */
  const set = (name, status) => {
    const state = below(type, name) ?? below(/** @type {ua.BaseNode} */ (type.subtypeOfObj), name);
    below(node, "CurrentState").setValueFromSource({ dataType: "LocalizedText", value: { text: words[name] ?? name } }, status);
    below(node, "CurrentState", "Id").setValueFromSource({ dataType: "NodeId", value: state.nodeId }, status);
  };
  setters.set(key, set);
  set(first, ua.StatusCodes.Good);
}

/**
 * Makes a variable settable in JSON, and sets it.
 * @param {string} key
 * @param {ua.UAVariable} node
 * @param {keyof typeof ua.DataType} dataType
 * @param {string} first
 */
function variable(key, node, dataType, first) {
  setters.set(key, (value, status) => node.setValueFromSource({ dataType, value: JSON.parse(value) }, status));
  node.setValueFromSource({ dataType, value: JSON.parse(first) });
}

const space = () => /** @type {ua.AddressSpace} */ (server.engine.addressSpace);
const plant = () => space().getNamespace(plantURI);
const machines = () => below(space().rootFolder.objects, "Machines");

/**
 * Adds an item of OPC 40001 that has nothing but a state.
 * @param {ua.BaseNode} parent
 * @param {string} name
 * @param {string} state
 * @param {Record<string, string>} [words]
 */
function addItem(parent, name, state, words) {
  const namespaceIndex = space().getNamespaceIndex(machineryURI);
  const item = plant().addObject({ organizedBy: parent, browseName: name });
  const blocks = plant().addObject({ componentOf: item, browseName: { name: "MachineryBuildingBlocks", namespaceIndex } });
  const type = /** @type {ua.UAObjectType} */ (space().findObjectType("MachineryItemState_StateMachineType", namespaceIndex));
  const node = type.instantiate({ namespace: plant(), browseName: { name: "MachineryItemState", namespaceIndex } });
  blocks.addReference({ referenceType: "HasAddIn", nodeId: node });
  stateMachine(name + "/MachineryItemState", node, state, words);
}

function addMill() {
  const index = space().getNamespaceIndex("http://opcfoundation.org/UA/MachineTool/");
  const mill = /** @type {ua.UAObjectType} */ (space().findObjectType("MachineToolType", index)).instantiate({
    namespace: plant(),
    browseName: "Mill 4",
    organizedBy: machines(),
    optionals: ["Monitoring.MachineTool.MachineryItemState", "Monitoring.MachineTool.MachineryOperationMode",
      "Production.Statistics.PartsProducedInLifetime"],
  });
  below(mill, "Identification", "SerialNumber").setValueFromSource({ dataType: "String", value: "SN-20417" });
  below(mill, "Identification", "Manufacturer").setValueFromSource({ dataType: "LocalizedText", value: { text: "Invented Tools" } });
  const tool = below(mill, "Monitoring", "MachineTool");
  stateMachine("Mill 4/MachineryItemState", below(tool, "MachineryItemState"), "Executing");
  stateMachine("Mill 4/MachineryOperationMode", below(tool, "MachineryOperationMode"), "Processing");
  variable("Mill 4/OperationMode", below(tool, "OperationMode"), "Int32", "1");
  variable("Mill 4/Parts", below(mill, "Production", "Statistics", "PartsProducedInLifetime"), "UInt32", "52000");
  addItem(plant().addObject({ componentOf: mill, browseName: "Components" }), "Conveyor", "OutOfService");
}

function addLathe() {
  const controller = plant().addFolder(space().rootFolder.objects, "PLC");
  const lathe = plant().addObject({ organizedBy: controller, browseName: "Lathe" });
  /** @type {[string, keyof typeof ua.DataType, string][]} */
  const tags = [["State", "Int16", "2"], ["FaultCode", "UInt32", "0"], ["Speed", "Double", "1200.5"], ["OperationMode", "Int32", "4"],
    ["GoodParts", "Double", "300"]];
  for (const [name, dataType, first] of tags) {
    const node = plant().addVariable({ componentOf: lathe, browseName: name, nodeId: "s=Lathe." + name, dataType });
    variable("Lathe/" + name, node, dataType, first);
  }
  const list = plant().addVariable({ componentOf: lathe, browseName: "States", nodeId: "s=Lathe.States", dataType: "Int16", valueRank: 1 });
  list.setValueFromSource({ dataType: "Int16", arrayType: ua.VariantArrayType.Array, value: [1, 2] });
}

/** @type {Record<string, (query: (key: string) => string) => unknown>} */
const commands = {
  "/set": (query) => {
    const status = /** @type {ua.StatusCode} */ (ua.StatusCodes[/** @type {"Good"} */ (query("status") || "Good")]);
    /** @type {(value: string, status: ua.StatusCode) => void} */ (setters.get(query("field")))(query("value"), status);
  },
  "/add": (query) => addItem(machines(), query("machine"), "Executing"),
  "/remove": (query) => space().deleteNode(below(machines(), query("machine"))),
  "/trust": (query) => trust.trustCertificate(Buffer.from(query("certificate"), "hex")),
  "/state": (query) => server.engine.setServerState(ua.ServerState[/** @type {"Running"} */ (query("value"))]),
  "/seen": () => ({ sessions: server.currentSessionCount, logins, services: [...services].sort() }),
};

async function main() {
  await server.initialize();
  space().registerNamespace(plantURI);
  addLathe();
  if (!options.bare) {
    addMill();
    addItem(plant().addFolder(machines(), "Hall B"), "Washer", "NotExecuting", german);
    for (let n = 1; n <= (options.machines ?? 0); n++) {
      addItem(machines(), "machine-" + n, "Executing");
    }
  }
  if (options.noSubscriptions) {
    server.engine.serverCapabilities.maxSubscriptions = 0;
    server.engine.serverCapabilities.maxSubscriptionsPerSession = 0;
  }
  server.on("request", (request) => services.add(request.schema.name));
  await server.start();
  http
    .createServer(async (request, response) => {
      const url = new URL(request.url ?? "", "http://127.0.0.1");
      try {
        response.end(JSON.stringify((await commands[url.pathname]((key) => url.searchParams.get(key) ?? "")) ?? null));
      } catch (error) {
        response.writeHead(500).end(String(error));
      }
    })
    .listen(options.control, "127.0.0.1");
}

main();
