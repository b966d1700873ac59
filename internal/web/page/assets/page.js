// @ts-check
// Keeps the page current and sends the buttons' answers. The server renders all markup.
"use strict";

/** @param {string} id @returns {HTMLElement} */
const byId = (id) => /** @type {HTMLElement} */ (document.getElementById(id));

/** The agent sends a heartbeat every 5 s; this long without one, it is gone. */
const SILENCE_MS = 12000;
const RETRY_MS = 1000;
const POLL_MS = 2000;
const DOUBLE_TAP_MS = 600;
const DOUBLE_TAP_PIXELS = 40;

/** @param {string} url @returns {Promise<string | null>} null if the page is being replaced */
async function fragment(url) {
  const reply = await fetch(url, { headers: { "X-Fragment": "1" }, signal: AbortSignal.timeout(30000) });
  if (reply.status === 401 || reply.status === 404) {
    location.reload();
    return null;
  }
  if (!reply.ok) throw new Error(String(reply.status));
  return reply.text();
}

/** @param {Element} root @returns {HTMLElement[]} */
const controls = (root) => [...root.querySelectorAll("a, button, summary")].filter((node) => node instanceof HTMLElement);

/**
 * Notes where an element stands, and returns a function that finds it again in new content.
 * If it has gone, that gives the nearest thing round it that takes the focus.
 * @param {HTMLElement} element
 * @returns {() => HTMLElement}
 */
function bookmark(element) {
  const holder = element.closest("[id]") ?? document.body;
  const place = controls(holder).indexOf(element);
  const around = element.closest("article[tabindex]")?.id ?? "";
  return () => {
    if (element.isConnected) return element;
    const next = document.getElementById(holder.id);
    return (next && controls(next)[place]) ?? next ?? document.getElementById(around) ?? byId("main");
  };
}

/** Fills the parts that take long to work out, and asks again if the agent is busy. */
function fetchParts() {
  for (const part of document.querySelectorAll("[data-fetch]")) {
    const url = part.getAttribute("data-fetch") ?? "";
    part.removeAttribute("data-fetch");
    const load = () => {
      if (part.isConnected) fragment(url).then((html) => (part.innerHTML = html ?? ""), () => setTimeout(load, 5 * RETRY_MS));
    };
    load();
  }
}

/**
 * Replaces the content, and keeps what the reader has opened, typed, scrolled or focused.
 * @param {string} html
 */
function swap(html) {
  const main = byId("main");
  const focused = document.activeElement;
  const refocus = focused instanceof HTMLElement && main.contains(focused) ? bookmark(focused) : null;
  const old = [...main.querySelectorAll("[id]")].map((node) => ({ node, left: node.scrollLeft, top: node.scrollTop }));
  main.innerHTML = html;
  for (const { node, left, top } of old) {
    const next = document.getElementById(node.id);
    if (!next || next === node) continue;
    if (node.hasAttribute("data-keep") || node instanceof HTMLTextAreaElement || node instanceof HTMLInputElement) next.replaceWith(node);
    else if (node instanceof HTMLDetailsElement && next instanceof HTMLDetailsElement) next.open = node.open;
    else if (left || top) next.scrollTo(left, top);
  }
  if (focused !== document.activeElement) refocus?.().focus({ preventScroll: true });
  fetchParts();
}

let shown = "";
let loading = false;
let stale = false;
/** A finger or the space bar is down, or an input method is composing: nothing may move under it. */
let busy = false;

/** @returns {Promise<void>} */
async function refresh() {
  stale = true;
  if (loading) return;
  loading = true;
  try {
    while (stale) {
      stale = false;
      const query = location.search;
      const html = await fragment(location.pathname + query);
      for (let waited = 0; busy && waited < 100; waited++) await new Promise((done) => setTimeout(done, 50));
      if (html !== null && html !== shown && query === location.search) swap((shown = html));
    }
    setLost(false);
  } catch {
    setLost(true);
    setTimeout(refresh, RETRY_MS);
  } finally {
    loading = false;
  }
}

/** @param {boolean} lost */
function setLost(lost) {
  byId("lost").hidden = !lost;
  document.body.classList.toggle("offline", lost);
}

/** @type {EventSource | undefined} */
let stream;
let timer = 0;

/** @param {number} delay */
function reconnectIn(delay) {
  clearTimeout(timer);
  timer = setTimeout(() => {
    setLost(true);
    follow();
  }, delay);
}

/** A browser allows few connections to one host, so a hidden tab gives its own up. */
function follow() {
  stream?.close();
  clearTimeout(timer);
  if (document.hidden) return;
  stream = new EventSource("/api/v1/events");
  stream.addEventListener("change", () => {
    reconnectIn(SILENCE_MS);
    refresh();
  });
  stream.addEventListener("heartbeat", () => reconnectIn(SILENCE_MS));
  stream.addEventListener("error", () => {
    stream?.close();
    setLost(true);
    reconnectIn(RETRY_MS);
    // The stream does not say why it failed. If the session has ended, this leads to the sign-in.
    fragment(location.pathname).catch(() => {});
  });
  reconnectIn(SILENCE_MS);
}

/** @param {string} text */
function say(text) {
  const toast = byId("toast");
  toast.textContent = text;
  toast.hidden = !text;
}

/** Where the last answer was tapped, and until when a tap there is the second half of a double tap. */
let tapped = { x: 0, y: 0, until: 0 };

/**
 * An answer often puts the next button where it stood itself. One that asks for no confirmation must not take a double tap's second half.
 * @param {MouseEvent} event
 */
const bounces = (event) =>
  event.detail > 0 && performance.now() < tapped.until && Math.hypot(event.clientX - tapped.x, event.clientY - tapped.y) < DOUBLE_TAP_PIXELS;

/**
 * Sends a request, and says what went wrong, if anything did.
 * @param {string} url @param {BodyInit} body @param {Record<string, string>} headers
 * @returns {Promise<Response | null>} null if it failed
 */
async function send(url, body, headers) {
  const words = byId("toast").dataset;
  say("");
  try {
    const reply = await fetch(url, { method: "POST", headers, body, signal: AbortSignal.timeout(60000) });
    if (reply.ok) return reply;
    if (reply.status === 401) location.reload();
    else say(`${reply.status === 403 ? words.forbidden : words.failed} ${(await reply.json()).detail}`);
  } catch {
    say(`${words.failed} ${words.offline}`);
  }
  return null;
}

/**
 * @param {HTMLElement} origin what carries the data attributes
 * @param {HTMLButtonElement} button
 * @param {string} url
 * @param {string} body JSON
 * @returns {Promise<void>}
 */
async function post(origin, button, url, body) {
  const { confirm: question, then } = origin.dataset;
  if (button.ariaBusy === "true" || (question && !confirm(question))) return;
  button.ariaBusy = "true";
  tapped.until = Infinity;
  try {
    const reply = await send(url, body, { "Content-Type": "application/json", "X-Fragment": "1" });
    if (!reply) return;
    if (reply.status === 202 && !then) say(byId("toast").dataset.held ?? "");
    if (then) {
      unsaved = false;
      return location.assign(then);
    }
    if (origin instanceof HTMLFormElement) {
      // The page may have followed the change already, and kept the fields.
      const fold = document.getElementById(origin.closest("details")?.id ?? "");
      const form = fold?.querySelector("form") ?? document.getElementById(origin.id);
      if (form instanceof HTMLFormElement) form.reset();
      fold?.removeAttribute("open");
    }
    await refresh();
  } finally {
    button.ariaBusy = null;
    tapped.until = performance.now() + DOUBLE_TAP_MS;
  }
}

/**
 * A form's fields as JSON, on top of its data-body. Empty and hidden ones are left out; a name that ends in [] is a list.
 * @param {HTMLFormElement} form
 */
function jsonOf(form) {
  const body = JSON.parse(form.dataset.body ?? "{}");
  for (const [name, value] of new FormData(form)) {
    const field = form.elements.namedItem(name);
    if (value === "" || (field instanceof HTMLInputElement && field.type !== "hidden" && !field.offsetParent)) continue;
    if (name.endsWith("[]")) (body[name.slice(0, -2)] ??= []).push(value);
    else if (field instanceof HTMLElement && field.hasAttribute("data-number")) body[name] = Number(value);
    else body[name] = field instanceof HTMLElement && field.hasAttribute("data-json") ? JSON.parse(String(value)) : value;
  }
  return JSON.stringify(body);
}

/** Counts the edits of forms that feed a result, so that one which was overtaken is known. */
let edits = 0;
/** Figures have been typed that leaving the page would lose. */
let unsaved = false;

/** @param {HTMLFormElement} form @param {HTMLButtonElement} button */
async function feed(form, button) {
  if (button.ariaBusy === "true") return;
  const result = byId(form.dataset.feeds ?? "");
  // The result is of all the forms that feed it, whichever button was pressed.
  const forms = [...document.forms].filter((other) => other.dataset.feeds === form.dataset.feeds);
  const upload = forms.find((other) => other.enctype === "multipart/form-data");
  const typed = forms.filter((other) => other !== upload).flatMap((other) => [...new FormData(other)]);
  const data = new FormData(upload);
  data.set("typed", String(new URLSearchParams(typed.filter(([, value]) => value !== "").map(([name, value]) => [name, String(value)]))));
  const asked = ++edits;
  result.classList.add("stale");
  button.ariaBusy = "true";
  try {
    const reply = await send(form.action, data, { "X-Fragment": "1" });
    if (!reply) return;
    result.innerHTML = await reply.text();
    result.classList.toggle("stale", asked !== edits);
    result.focus();
  } finally {
    button.ariaBusy = null;
  }
}

document.addEventListener("click", (event) => {
  if (event.target === byId("toast")) say("");
  const button = event.target instanceof Element ? event.target.closest("button") : null;
  if (!button) return;
  const { post: url, body, confirm: question } = button.dataset;
  if (url && !question && bounces(event)) return;
  if (tapped.until !== Infinity) tapped = { x: event.clientX, y: event.clientY, until: 0 };
  if (url) post(button, button, url, body ?? "{}");
  else if (question && !confirm(question)) event.preventDefault();
  else if (button.hasAttribute("data-print")) print();
});

/**
 * A result no longer answers its form once that is edited, and so cannot be submitted.
 * @param {Event} event
 */
function outdate(event) {
  const { target } = event;
  // A field in the result belongs to a form that stands elsewhere.
  const own = target instanceof HTMLInputElement || target instanceof HTMLSelectElement ? target.form : null;
  const form = own ?? (target instanceof Element ? target.closest("form") : null);
  const result = form?.dataset.feeds ?? form?.dataset.outdates;
  if (!form || !result) return;
  edits++;
  unsaved ||= form.hasAttribute("data-unsaved");
  byId(result).classList.add("stale");
}

for (const name of ["input", "reset"]) document.addEventListener(name, outdate);

addEventListener("beforeunload", (event) => {
  if (unsaved) event.preventDefault();
});

// A choice in such a form goes into the address, and the server renders what follows from it.
document.addEventListener("change", (event) => {
  const select = event.target;
  if (!(select instanceof HTMLSelectElement) || !select.form?.hasAttribute("data-follow")) return;
  const address = new URL(location.href);
  if (select.value === select.dataset.home) address.searchParams.delete(select.name);
  else address.searchParams.set(select.name, select.value);
  history.replaceState(null, "", address);
  shown = "-"; // the select no longer shows what was rendered
  // Its row may go elsewhere. Someone at the keyboard follows it.
  refresh().then(() => event.isTrusted && document.activeElement?.matches("select:focus-visible") && document.activeElement.scrollIntoView({ block: "nearest" }));
});

// Pointer events drag with a finger too, which the browser's own dragging does not everywhere.
document.addEventListener("pointerdown", (down) => {
  const handle = down.target instanceof HTMLElement && down.target.dataset.drag ? down.target : null;
  if (!handle) return;
  down.preventDefault();
  const done = new AbortController();
  /** @param {PointerEvent} event */
  const stationAt = (event) => document.elementFromPoint(event.clientX, event.clientY)?.closest("[data-station]");
  /** @param {Element | null | undefined} station */
  const mark = (station) => document.querySelectorAll("[data-station]").forEach((each) => each.classList.toggle("drop", each === station));
  /** @param {PointerEvent} event */
  const drop = (event) => {
    done.abort();
    mark(null);
    handle.closest("tr")?.classList.remove("dragged");
    const select = byId(handle.dataset.drag ?? "");
    const to = event.type === "pointerup" && stationAt(event)?.getAttribute("data-station");
    if (!to || !(select instanceof HTMLSelectElement) || select.value === to) return;
    select.value = to;
    select.dispatchEvent(new Event("change", { bubbles: true }));
  };
  handle.closest("tr")?.classList.add("dragged");
  document.addEventListener("pointermove", (event) => mark(stationAt(event)), { signal: done.signal });
  document.addEventListener("pointerup", drop, { signal: done.signal });
  document.addEventListener("pointercancel", drop, { signal: done.signal });
});

// A block of figures fills the grid from the field that has the focus. Rows that start with a product go to that product's row.
// A table with headings goes to the server, which reads it as it reads a file.
document.addEventListener("paste", (event) => {
  const field = event.target;
  const text = (event.clipboardData?.getData("text/plain") ?? "").replace(/\r?\n$/, "");
  if (!(field instanceof HTMLInputElement) || !field.closest(".sheet-grid") || !/[\t\n]/.test(text)) return;
  event.preventDefault();
  const rows = [...document.querySelectorAll(".sheet-grid tbody tr")];
  const top = rows.findIndex((row) => row.contains(field));
  const left = [...rows[top].querySelectorAll("input")].indexOf(field);
  const lines = text.split(/\r?\n/).map((line) => line.split("\t").map((cell) => cell.trim()));
  /** @param {string[]} line */
  const rowOf = (line) => rows.find((row) => row.getAttribute("data-product") === line[0]);
  const named = lines.every(rowOf);
  if (!named && (lines.some(rowOf) || lines.some((line) => /\p{L}/u.test(line[0])))) {
    byId("uploading").setAttribute("open", "");
    /** @type {HTMLTextAreaElement} */ (byId("table")).value = text;
    return byId("read").click();
  }
  const fills = lines.flatMap((line, y) => {
    const inputs = [...((named ? rowOf(line) : rows[top + y])?.querySelectorAll("input") ?? [])];
    const values = line.slice(named ? 1 : 0);
    // After an id, one figure is for the field itself, a whole row for the whole row, and any other run is of periods.
    const periods = inputs.findIndex((input) => input.closest(".rate")) + 1;
    const start = !named || values.length === 1 ? left : values.length === inputs.length ? 0 : Math.max(left, periods);
    return values.map((value, x) => ({ input: inputs[start + x], value }));
  });
  if (fills.some(({ input, value }) => !input && value)) return say(field.form?.dataset.overflow ?? "");
  for (const { input, value } of fills) if (input) input.value = value;
  field.dispatchEvent(new Event("input", { bubbles: true }));
});

document.addEventListener("keydown", (event) => {
  if (event.key === "Escape") say("");
});

/** @returns {(HTMLInputElement | HTMLSelectElement | HTMLTextAreaElement)[]} those whose values may be kept for a moment */
const fields = () =>
  [...byId("main").querySelectorAll("input:not([type=hidden], [type=password], [type=file]), select, textarea")].filter(
    (node) => node instanceof HTMLInputElement || node instanceof HTMLSelectElement || node instanceof HTMLTextAreaElement,
  );

/** @param {HTMLInputElement | HTMLSelectElement | HTMLTextAreaElement} field @returns {field is HTMLInputElement} */
const isTick = (field) => field.type === "checkbox" || field.type === "radio";

/** Each field with a key that is the same in any language. */
function keyedFields() {
  /** @type {Map<string, number>} */
  const seen = new Map();
  return fields().map((field) => {
    const name = `${field.id} ${field.name} ${isTick(field) ? field.value : ""}`;
    seen.set(name, (seen.get(name) ?? 0) + 1);
    return { field, key: `${name} ${seen.get(name)}` };
  });
}

/** Keeps the fields' values while the page comes back in another language. */
function stow() {
  const values = keyedFields().map(({ field, key }) => [key, isTick(field) ? field.checked : field.value]);
  sessionStorage.setItem("typed", JSON.stringify({ path: location.pathname, values }));
  unsaved = false;
}

function unstow() {
  const stowed = JSON.parse(sessionStorage.getItem("typed") ?? "null");
  sessionStorage.removeItem("typed");
  if (stowed?.path !== location.pathname) return;
  const values = new Map(stowed.values);
  for (const { field, key } of keyedFields()) {
    const value = values.get(key);
    if (value === undefined || value === (isTick(field) ? field.checked : field.value)) continue;
    if (isTick(field)) field.checked = value;
    else field.value = value;
    for (let fold = field.closest("details"); fold; fold = fold.parentElement?.closest("details") ?? null) fold.open = true;
    field.dispatchEvent(new Event("input", { bubbles: true }));
  }
}

document.addEventListener("submit", (event) => {
  const form = event.target;
  if (!(form instanceof HTMLFormElement) || !(event.submitter instanceof HTMLButtonElement)) return;
  if (form.matches(".language")) return stow();
  if (form.dataset.post) post(form, event.submitter, form.dataset.post, jsonOf(form));
  else if (form.dataset.feeds && form.method === "post") feed(form, event.submitter);
  else return;
  event.preventDefault();
});

for (const name of ["pointerdown", "compositionstart"]) document.addEventListener(name, () => (busy = true));
for (const name of ["pointerup", "pointercancel", "compositionend"]) document.addEventListener(name, () => setTimeout(() => (busy = false)));
for (const name of /** @type {const} */ (["keydown", "keyup"])) {
  document.addEventListener(name, (event) => event.key === " " && (busy = name === "keydown"));
}

unstow();
fetchParts();
if (document.body.hasAttribute("data-live")) {
  document.addEventListener("visibilitychange", follow);
  follow();
}
// What is not in the journal brings no event. A refresh that fails tries again by itself.
if (document.querySelector("[data-poll]")) setInterval(() => !document.hidden && byId("lost").hidden && refresh(), POLL_MS);
