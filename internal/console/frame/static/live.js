// Follows accessChanged, and redraws the page when the person's access changes.

/** @typedef {{ role: { name: string } | null, restriction: string, permissions: string[], navigation: string[], actions: string[] }} Access */

const query = `subscription ($accountId: ID!, $applicationId: ID) {
  accessChanged(accountId: $accountId, applicationId: $applicationId) { role { name } restriction permissions navigation actions }
}`;
const shortestWait = 1000;
const longestWait = 60_000;

let stream = new AbortController();
let holdsWork = false;

/**
 * Spells access as the server does in the page's data-access.
 * @param {Access} access
 */
function fingerprint({ role, restriction, permissions, navigation, actions }) {
  return [role?.name ?? "", restriction, ...permissions, ...navigation, ...actions].join(" ");
}

/** Fetches the page again and swaps it in, all but work in progress. */
async function refresh() {
  const response = await fetch(location.href);
  if (response.status >= 500) throw new Error("the server is unavailable");
  const fresh = new DOMParser().parseFromString(await response.text(), "text/html");
  // A page that answers a form holds typed values or a secret, which cannot be fetched again.
  const busy = holdsWork || "answered" in document.body.dataset || document.querySelector("dialog") !== null;
  const sameFrame = fresh.body.dataset.account === document.body.dataset.account;
  if (!busy && (response.redirected || !sameFrame)) return location.assign(response.url);

  for (const id of busy ? ["sidebar", "banners"] : ["sidebar", "banners", "main"]) {
    const part = fresh.getElementById(id);
    if (part && sameFrame) document.getElementById(id)?.replaceChildren(...part.childNodes);
  }
  const changed = fresh.body.dataset.access !== document.body.dataset.access;
  if (busy && changed) document.getElementById("access-changed")?.removeAttribute("hidden");
  document.body.dataset.access = fresh.body.dataset.access ?? "";
  if (busy) return;
  document.title = fresh.title;
  document.dispatchEvent(new Event("refreshed"));
}

/**
 * Yields each access that the server sends, until it ends the stream.
 * @param {AbortSignal} signal
 * @returns {AsyncGenerator<Access>}
 */
async function* subscribe(signal) {
  const { account: accountId, application: applicationId } = document.body.dataset;
  const response = await fetch(new URL("../../graphql", import.meta.url), {
    method: "POST",
    headers: { "Content-Type": "application/json", Accept: "text/event-stream" },
    body: JSON.stringify({ query, variables: { accountId, applicationId } }),
    signal,
  });
  const reader = response.body?.pipeThrough(new TextDecoderStream()).getReader();
  for (let unread = ""; reader; ) {
    const { value, done } = await reader.read();
    if (done) return;
    const lines = (unread + value).split("\n");
    unread = lines.pop() ?? "";
    for (const line of lines) {
      const access = /^data:\s*\{/.test(line) && JSON.parse(line.slice("data:".length)).data?.accessChanged;
      if (access) yield access;
    }
  }
}

/** @param {AbortSignal} signal */
async function follow(signal) {
  for (let wait = shortestWait; !signal.aborted; wait = Math.min(2 * wait, longestWait)) {
    let heard = false;
    try {
      for await (const access of subscribe(signal)) {
        // The first event repeats the present, which is news only if it changed while nobody listened.
        if (heard || fingerprint(access) !== document.body.dataset.access) await refresh();
        [heard, wait] = [true, shortestWait];
        document.body.dataset.live = "";
      }
      await refresh(); // the stream ends on sign-out, suspension and removal
    } catch {
      // The network is down, or the tab was hidden.
    }
    delete document.body.dataset.live;
    await new Promise((resolve) => setTimeout(resolve, wait));
  }
}

// A browser opens six HTTP/1.1 connections to a server at most, so only a tab in view holds one.
function followWhileVisible() {
  stream.abort();
  stream = new AbortController();
  if (!document.hidden) void follow(stream.signal);
}

if (document.body.dataset.account) {
  document.addEventListener("input", (event) => {
    if (event.target instanceof Element && event.target.closest("main")) holdsWork = true;
  });
  document.addEventListener("visibilitychange", followWhileVisible);
  followWhileVisible();
}
