// Outside a frame, every page works without this script. It opens dialogs in place, copies secrets, closes menus,
// and tells the server the viewer's time zone.
import { embedded, go, onShow, reload, request, shown, valuesOf, within } from "./page.js";

/** Asks the server for a dialog alone, and for a header in place of a redirect. */
const headers = { "Keyward-Dialog": "1" };

/** @type {Element | null} what had the focus before the dialog that is open */
let opener = null;

/**
 * Shows the server's answer: a dialog, or the way to the next page.
 * @param {Response} response
 * @returns {Promise<boolean>} false if the answer is neither
 */
async function show(response) {
  const next = response.headers.get("Keyward-Next");
  if (next !== null) {
    if (next === "") reload();
    else go(next);
    return true;
  }
  const dialog = new DOMParser().parseFromString(await response.text(), "text/html").querySelector("dialog");
  if (!dialog) return false;
  const previous = document.querySelector("dialog");
  if (!previous) opener = document.activeElement;
  previous?.remove();
  dialog.open = false;
  dialog.addEventListener("close", () => {
    dialog.remove();
    if (dialog.hasAttribute("data-changed")) reload();
    else if (opener instanceof HTMLElement) opener.focus();
  });
  // In a frame of another origin, a browser warns of the attribute.
  const first = dialog.querySelector("[autofocus]");
  first?.removeAttribute("autofocus");
  document.body.append(dialog);
  shown(dialog);
  dialog.showModal();
  if (first instanceof HTMLElement) first.focus();
  focusMistake(dialog);
  return true;
}

/** @param {HTMLAnchorElement} link */
async function openDialog(link) {
  link.closest("details.menu")?.querySelector("summary")?.focus();
  closeMenus(null);
  if (!(await request(link.href, { headers }).then(show, () => false))) go(link.href);
}

/**
 * @param {HTMLFormElement} form
 * @param {HTMLElement | null} submitter
 */
async function submitDialog(form, submitter) {
  const body = valuesOf(form, submitter);
  if (await request(form.action, { method: "POST", headers, body }).then(show, () => false)) return;
  form.removeAttribute("aria-busy");
  form.querySelector("[data-unreachable]")?.removeAttribute("hidden");
}

/** @param {HTMLElement} button */
async function copy(button) {
  const secret = button.parentElement?.querySelector("code");
  if (!secret) return;
  try {
    await navigator.clipboard.writeText(secret.textContent ?? "");
    button.textContent = "Copied";
  } catch {
    // There is no clipboard on plain http, or the viewer has denied it.
    getSelection()?.selectAllChildren(secret);
    button.textContent = document.execCommand("copy") ? "Copied" : "Selected";
  }
  setTimeout(() => (button.textContent = "Copy"), 3000);
}

/** @param {HTMLElement} button */
function addRow(button) {
  const row = button.previousElementSibling?.cloneNode(true);
  if (!(row instanceof HTMLElement)) return;
  for (const control of row.querySelectorAll("input, select")) /** @type {HTMLInputElement} */ (control).value = "";
  button.before(row);
  row.querySelector("select")?.focus();
}

/** @param {Element | null} except */
function closeMenus(except) {
  for (const menu of document.querySelectorAll("details.menu[open]")) {
    if (menu !== except) menu.removeAttribute("open");
  }
}

/** @param {ParentNode} root */
function enhance(root) {
  for (const control of root.querySelectorAll("[data-needs-script]")) control.removeAttribute("hidden");
  for (const row of root.querySelectorAll(".grant + .grant:last-of-type")) row.remove(); // a button adds it back
}

/** @param {ParentNode} root */
function focusMistake(root) {
  const mistake = root.querySelector("[data-mistake]");
  const control = mistake?.closest(".field")?.querySelector("input, select, textarea") ?? mistake;
  if (control instanceof HTMLElement) control.focus();
  mistake?.scrollIntoView({ block: "nearest" });
}

async function reportZone() {
  const zone = Intl.DateTimeFormat().resolvedOptions().timeZone;
  const page = document.documentElement;
  if (embedded || page.dataset.zone === zone) return;
  const report = () => fetch("zone", { method: "POST", body: new URLSearchParams({ zone }), keepalive: true });
  await (await report()).json();
  // The second answer says whether the cookie was kept, so that a reload is never repeated.
  if (page.hasAttribute("data-reloadable") && document.querySelector("time") && (await (await report()).json())) {
    if (!document.querySelector("dialog")) location.reload();
  }
}

document.addEventListener("click", (event) => {
  closeMenus(within(event, "details.menu"));
  const control = within(event, "[data-dialog], dialog:modal [data-close], [data-copy], [data-add-row]");
  if (!control || event.ctrlKey || event.metaKey || event.shiftKey) return;
  event.preventDefault();
  if (control.hasAttribute("data-close")) control.closest("dialog")?.close();
  else if (control.hasAttribute("data-copy")) void copy(control);
  else if (control instanceof HTMLAnchorElement) void openDialog(control);
  else addRow(control);
});

document.addEventListener("submit", (event) => {
  const form = event.target;
  if (!(form instanceof HTMLFormElement)) return;
  if (form.method !== "post") {
    // A whole key that was pasted must stay out of the address. Its prefix finds it too.
    for (const input of form.querySelectorAll("input")) input.value = input.value.replace(/(_[A-Za-z0-9]{4})[A-Za-z0-9]{34}\b/g, "$1");
    return;
  }
  // A second press would make a second key, or use up a link and lose its answer.
  const repeated = form.hasAttribute("aria-busy");
  const inDialog = form.closest("dialog:modal") !== null;
  form.setAttribute("aria-busy", "true");
  if (repeated || inDialog) event.preventDefault();
  if (inDialog && !repeated) void submitDialog(form, event.submitter);
});

document.addEventListener("focusin", (event) => closeMenus(within(event, "details.menu")));

document.addEventListener("keydown", (event) => {
  if (event.key !== "Escape") return;
  // Escape must not throw away a secret that is shown only once, or one that is on its way.
  if (document.querySelector("dialog:modal :is(.secret, [aria-busy])")) event.preventDefault();
  within(event, "details.menu")?.querySelector("summary")?.focus();
  closeMenus(null);
});

// The back button must bring back neither a secret nor a form that looks busy.
addEventListener("pagehide", () => {
  for (const secret of document.querySelectorAll(".secret")) secret.remove();
  for (const form of document.querySelectorAll("form[aria-busy]")) form.removeAttribute("aria-busy");
});

onShow(enhance);
onShow(focusMistake);
reportZone().catch(() => {}); // the times stay in UTC, and say so
