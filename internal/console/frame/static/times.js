// Puts times in the reader's zone, and tells the server that zone, for the dates that are typed into forms.

/** @type {Intl.DateTimeFormatOptions} */
const day = { day: "numeric", month: "short", year: "numeric" };
const days = new Intl.DateTimeFormat("en-GB", day);
const instants = new Intl.DateTimeFormat("en-GB", { ...day, hour: "2-digit", minute: "2-digit" });
const zone = days.resolvedOptions().timeZone;

function localise() {
  for (const time of document.querySelectorAll("time")) {
    const instant = new Date(time.dateTime);
    time.textContent = ("clock" in time.dataset ? instants : days).format(instant);
    time.title = `${instants.format(instant)}, ${zone}`;
  }
}

localise();
document.addEventListener("refreshed", localise);
document.cookie = `tenantry_zone=${zone}; Path=${new URL("..", import.meta.url).pathname}; SameSite=Lax`;
