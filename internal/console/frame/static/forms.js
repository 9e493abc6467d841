// Conveniences for menus and forms. Every page works without them.

/**
 * Returns the element that an event happened in, if it matches a selector.
 * @param {Event} event
 * @param {string} selector
 */
function within(event, selector) {
  const found = event.target instanceof Element && event.target.closest(selector);
  return found instanceof HTMLElement ? found : null;
}

/** @param {Element | null} except */
function closeMenus(except) {
  for (const menu of document.querySelectorAll(".menu[open]")) {
    if (menu === except) continue;
    if (menu.contains(document.activeElement)) menu.querySelector("summary")?.focus();
    menu.removeAttribute("open");
  }
}

/**
 * Makes Select all and the permission toggles that are in view agree.
 * @param {HTMLElement} editor
 * @param {EventTarget | null} changed
 */
function syncSelectAll(editor, changed) {
  const all = editor.querySelector(".select-all input");
  if (!(all instanceof HTMLInputElement)) return;
  all.removeAttribute("name"); // the server no longer has to apply it
  const toggles = [...editor.querySelectorAll("input")].filter((input) => input.name === "permissions" && input.offsetParent);
  if (changed === all) for (const toggle of toggles) toggle.checked = all.checked;
  all.checked = toggles.every((toggle) => toggle.checked);
}

function prepare() {
  const editor = document.querySelector(".editor");
  if (editor instanceof HTMLElement) syncSelectAll(editor, null);
  for (const part of document.querySelectorAll("[data-scripted]")) part.removeAttribute("hidden");
  document.querySelector("details:target")?.setAttribute("open", "");
}

prepare();
document.addEventListener("refreshed", prepare);
addEventListener("hashchange", prepare);

document.addEventListener("click", (event) => {
  closeMenus(within(event, ".menu"));
  const copy = within(event, "[data-copy]");
  const secret = document.getElementById(copy?.dataset.copy ?? "");
  if (copy && secret instanceof HTMLInputElement) {
    secret.select(); // where the clipboard is closed to scripts, the keyboard still copies it
    void navigator.clipboard?.writeText(secret.value).then(() => (copy.textContent = "Copied"), () => {});
  }
});

document.addEventListener("keydown", (event) => {
  if (event.key === "Escape") closeMenus(null);
});

document.addEventListener("change", (event) => {
  const editor = within(event, ".editor");
  if (editor) syncSelectAll(editor, event.target);
  const all = within(event, "[data-selects]");
  if (all instanceof HTMLInputElement) {
    for (const box of all.form?.querySelectorAll("input") ?? []) if (box.name === all.dataset.selects) box.checked = all.checked;
  }
});

document.addEventListener("opening", () => closeMenus(null));

// The server takes a form only once, but the answer to a second click would replace that to the first.
const repeatPause = 2000;
/** @type {WeakMap<EventTarget, number>} */
const sentAt = new WeakMap();
document.addEventListener("submit", (event) => {
  const form = within(event, "form[method=post]");
  if (!form || form.closest("dialog")) return;
  if (event.timeStamp - (sentAt.get(form) ?? -repeatPause) < repeatPause) event.preventDefault();
  else sentAt.set(form, event.timeStamp);
});
