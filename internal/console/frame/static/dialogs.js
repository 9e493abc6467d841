// Shows a page that is one form over the page that led to it, and keeps it there through its steps and refusals.

/** @param {string} html */
const parse = (html) => new DOMParser().parseFromString(html, "text/html");

/** @param {Element} card */
function show(card) {
  document.querySelector("dialog")?.close();
  document.dispatchEvent(new Event("opening"));
  const dialog = document.createElement("dialog");
  dialog.ariaLabel = card.querySelector("h1")?.textContent ?? "";
  dialog.addEventListener("close", () => {
    dialog.remove();
    card.querySelector("a[data-leaves]")?.dispatchEvent(new MouseEvent("click")); // the page beneath is out of date
  });
  dialog.append(card);
  document.body.append(dialog);
  dialog.showModal();
  document.dispatchEvent(new Event("refreshed"));
}

/**
 * Shows the form at an address, or goes there if it has none.
 * @param {string} url
 */
async function open(url) {
  const card = parse(await fetch(url).then((response) => response.text(), () => "")).querySelector(".dialog");
  if (card) show(card);
  else location.assign(url);
}

/**
 * Sends a dialog's form. Its answer is a place to go, another dialog, or a page that takes this one's place.
 * @param {HTMLFormElement} form
 * @param {FormData} data
 */
async function post(form, data) {
  if (form.ariaBusy) return;
  form.ariaBusy = "true";
  const body = form.enctype === "multipart/form-data" ? data : asQuery(data);
  const response = await fetch(form.action, { method: "POST", body, headers: { "Tenantry-Dialog": "1" } }).catch(() => null);
  const next = response?.headers.get("Location");
  if (next) return location.assign(next);

  const page = parse((await response?.text().catch(() => "")) ?? "");
  const [card, main] = [page.querySelector(".dialog"), page.getElementById("main")];
  if (card) return show(card);
  if (!main) return form.submit(); // the browser can say best what went wrong, and the form is safe to send twice
  document.querySelector("dialog")?.close();
  document.body.dataset.answered = "";
  document.title = page.title;
  document.getElementById("main")?.replaceChildren(...main.childNodes);
  document.getElementById("main")?.focus();
  scrollTo(0, 0);
  document.dispatchEvent(new Event("refreshed"));
}

/** @param {FormData} data */
const asQuery = (data) => new URLSearchParams([...data].map(([name, value]) => [name, String(value)]));

document.addEventListener("click", (event) => {
  if (!(event.target instanceof Element) || event.ctrlKey || event.metaKey || event.shiftKey) return;
  const link = event.target.closest("a[data-dialog]");
  if (link instanceof HTMLAnchorElement) {
    event.preventDefault();
    void open(link.href);
  }
  if (event.target.closest("dialog [data-close]")) {
    event.preventDefault();
    document.querySelector("dialog")?.close();
  }
});

document.addEventListener("submit", (event) => {
  const form = event.target;
  if (!(form instanceof HTMLFormElement) || !form.matches("dialog form, form[data-dialog]")) return;
  event.preventDefault();
  const data = new FormData(form, event.submitter);
  void (form.method === "post" ? post(form, data) : open(`${form.action}?${asQuery(data)}`));
});
