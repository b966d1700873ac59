// @ts-check
// Keeps the page current and sends the buttons' answers. The server renders all markup.
"use strict";

/** @param {string} id @returns {HTMLElement} */
const byId = (id) => /** @type {HTMLElement} */ (document.getElementById(id));

/** The agent sends a heartbeat every 5 s; this long without one, it is gone. */
const SILENCE_MS = 12000;
const RETRY_MS = 1000;

/** @param {string} url @returns {Promise<string | null>} null if the page is being replaced */
async function fragment(url) {
  const reply = await fetch(url, { headers: { "X-Fragment": "1" }, signal: AbortSignal.timeout(30000) });
  if (reply.status === 401) {
    location.reload();
    return null;
  }
  if (!reply.ok) throw new Error(String(reply.status));
  return reply.text();
}

/**
 * Replaces the content, and keeps what the reader has opened, typed, scrolled or focused.
 * @param {string} html
 */
function swap(html) {
  const main = byId("main");
  const focused = document.activeElement;
  const old = [...main.querySelectorAll("[id]")].map((node) => ({ node, left: node.scrollLeft }));
  main.innerHTML = html;
  for (const { node, left } of old) {
    const next = document.getElementById(node.id);
    if (!next || next === node) continue;
    if (node.hasAttribute("data-keep") || node instanceof HTMLTextAreaElement) next.replaceWith(node);
    else if (node instanceof HTMLDetailsElement && next instanceof HTMLDetailsElement) next.open = node.open;
    else if (left) next.scrollLeft = left;
  }
  if (focused instanceof HTMLElement && focused !== document.body && focused !== document.activeElement) {
    (focused.isConnected ? focused : document.getElementById(focused.id) ?? main).focus({ preventScroll: true });
  }
}

let shown = "";
let loading = false;
let stale = false;
/** A finger is down or an input method is composing: nothing may move under it. */
let busy = false;

/** @returns {Promise<void>} */
async function refresh() {
  stale = true;
  if (loading) return;
  loading = true;
  try {
    while (stale) {
      stale = false;
      const html = await fragment(location.pathname + location.search);
      for (let waited = 0; busy && waited < 100; waited++) await new Promise((done) => setTimeout(done, 50));
      if (html !== null && html !== shown) swap((shown = html));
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

/**
 * @param {HTMLElement} origin what carries the data attributes
 * @param {HTMLButtonElement} button
 * @param {string} body
 * @returns {Promise<void>}
 */
async function post(origin, button, body) {
  const { post: url = "", confirm: question, then } = origin.dataset;
  if (button.ariaBusy === "true" || (question && !confirm(question))) return;
  const words = byId("toast").dataset;
  button.ariaBusy = "true";
  say("");
  try {
    const reply = await fetch(url, { method: "POST", headers: { "Content-Type": "application/json" }, body, signal: AbortSignal.timeout(20000) });
    if (reply.status === 401) location.reload();
    else if (!reply.ok) say(`${words.failed} ${(await reply.json()).detail}`);
    else if (then) location.assign(then);
    else await refresh();
  } catch {
    say(`${words.failed} ${words.offline}`);
  } finally {
    button.ariaBusy = null;
  }
}

document.addEventListener("click", (event) => {
  if (event.target === byId("toast")) say("");
  const button = event.target instanceof Element ? event.target.closest("button") : null;
  if (button?.dataset.post) post(button, button, button.dataset.body ?? "{}");
  else if (button?.hasAttribute("data-print")) print();
});

document.addEventListener("submit", (event) => {
  const form = event.target;
  if (form instanceof HTMLFormElement && form.dataset.post && event.submitter instanceof HTMLButtonElement) {
    event.preventDefault();
    post(form, event.submitter, JSON.stringify(Object.fromEntries(new FormData(form))));
  }
});

for (const name of ["pointerdown", "compositionstart"]) document.addEventListener(name, () => (busy = true));
for (const name of ["pointerup", "pointercancel", "compositionend"]) document.addEventListener(name, () => setTimeout(() => (busy = false)));

for (const part of document.querySelectorAll("[data-fetch]")) {
  fragment(part.getAttribute("data-fetch") ?? "").then((html) => (part.innerHTML = html ?? ""), () => {});
}
if (document.body.hasAttribute("data-live")) {
  document.addEventListener("visibilitychange", follow);
  follow();
}
