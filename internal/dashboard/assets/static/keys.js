// The pages of keys: ticking several to revoke, and waiting for a new key's first request.
import { onShow, request, valuesOf, within } from "./page.js";

/** @param {HTMLFormElement} form */
const boxesOf = (form) => [.../** @type {NodeListOf<HTMLInputElement>} */ (form.querySelectorAll("input[name=id]"))];

/**
 * Keeps the link that revokes the ticked keys, and the box that ticks them all, in step with the rows.
 * @param {HTMLFormElement} form
 */
function showTicked(form) {
  const boxes = boxesOf(form);
  const ticked = boxes.filter((box) => box.checked).length;
  const all = /** @type {HTMLInputElement} */ (form.querySelector("[data-tick-all]"));
  all.checked = ticked === boxes.length;
  all.indeterminate = ticked > 0 && !all.checked;
  // A link opens its dialog in place, which the button of a page with no script cannot.
  const link = document.createElement("a");
  link.className = "button danger";
  link.dataset.dialog = link.dataset.revokeTicked = "";
  link.href = `${form.action}?${valuesOf(form)}`;
  link.textContent = `Revoke ${ticked} selected`;
  form.querySelector("[data-revoke-ticked]")?.replaceWith(link);
}

document.addEventListener("change", (event) => {
  const form = within(event, "form.keys.selectable");
  if (!(form instanceof HTMLFormElement)) return;
  const all = within(event, "[data-tick-all]");
  if (all instanceof HTMLInputElement) for (const box of boxesOf(form)) box.checked = all.checked;
  showTicked(form);
});

/** @param {HTMLElement} note asks less and less often, for as long as it is on the page */
async function awaitFirstRequest(note) {
  for (let pause = 1000; ; pause = Math.min(pause * 1.03, 30_000)) {
    await new Promise((resolve) => setTimeout(resolve, pause));
    if (!note.isConnected) return;
    const answer = await request(note.dataset.firstRequest ?? "").catch(() => null);
    if (!answer || answer.status === 204 || answer.status >= 429) continue;
    if (!answer.headers.get("Content-Type")?.startsWith("text/plain")) return note.remove(); // the session has ended
    const allowed = answer.status === 200;
    const news = await answer.text();
    if (note.textContent !== news) note.textContent = news;
    note.className = `notice ${allowed ? "good" : "warn"}`;
    if (allowed) return;
  }
}

onShow((root) => {
  for (const note of root.querySelectorAll("[data-first-request]")) void awaitFirstRequest(/** @type {HTMLElement} */ (note));
});
