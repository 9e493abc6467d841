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
 * Shows the form of another page over this one, or goes to that page if it has none.
 * @param {string} url
 */
async function openDialog(url) {
  const html = await fetch(url).then((response) => response.text(), () => "");
  const form = new DOMParser().parseFromString(html, "text/html").querySelector("form.dialog");
  if (!form) return location.assign(url);

  document.querySelector("dialog")?.close();
  closeMenus(null);
  const dialog = document.createElement("dialog");
  dialog.ariaLabel = form.querySelector("h1")?.textContent ?? "";
  dialog.addEventListener("close", () => dialog.remove());
  dialog.append(form);
  document.body.append(dialog);
  dialog.showModal();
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
}

prepare();
document.addEventListener("refreshed", prepare);

document.addEventListener("click", (event) => {
  closeMenus(within(event, ".menu"));
  if (event.ctrlKey || event.metaKey || event.shiftKey) return;

  const link = within(event, "a[data-dialog]");
  if (link instanceof HTMLAnchorElement) {
    event.preventDefault();
    void openDialog(link.href);
  }
  if (within(event, "dialog [data-close]")) {
    event.preventDefault();
    document.querySelector("dialog")?.close();
  }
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
  // Choosing an organisation's role chooses the organisation.
  const radio = within(event, ".assignment")?.querySelector("[type=radio]");
  if (radio instanceof HTMLInputElement) radio.checked = true;
});

// The first step of an email-first form leads to the second in the same dialog.
document.addEventListener("submit", (event) => {
  const form = within(event, "dialog form[method=get]");
  if (!(form instanceof HTMLFormElement)) return;
  event.preventDefault();
  const url = new URL(form.action);
  for (const [name, value] of new FormData(form)) url.searchParams.set(name, String(value));
  void openDialog(url.href);
});
