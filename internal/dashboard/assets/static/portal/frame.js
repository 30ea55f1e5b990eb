// Shows the portal's pages in a frame. The server renders each as it would for a tab, and this puts it in place of
// the last, since a frame on another site can count on no cookie to carry a session from one document to the next.
import { onShow, shown, valuesOf, ways, within } from "../page.js";
import { fit, place, tell } from "./host.js";
import { changes, Ended, open, renew, request } from "./session.js";

/** The address of the page that is showing. */
let here = "./";
/** Counts the pages that were asked for, so that a slow one does not replace a later. */
let asked = 0;

/**
 * @param {string} address
 * @param {RequestInit} [init]
 */
async function visit(address, init) {
  const turn = ++asked;
  document.body.setAttribute("aria-busy", "true");
  try {
    const response = await request(address, init);
    const next = response.headers.get("Keyward-Next");
    const file = /^attachment; filename="?([^"]+)/.exec(response.headers.get("Content-Disposition") ?? "");
    if (file) return save(await response.blob(), file[1]);
    const text = await response.text();
    if (turn !== asked) return;
    if (next !== null) return await visit(next || here);
    const page = new DOMParser().parseFromString(text, "text/html");
    if (!page.querySelector("main#main")) throw new Error(`the page was answered with ${response.status}`);
    show(page, address);
  } catch (error) {
    // A form is not sent again unasked: it may have been acted on.
    if (turn === asked) complain(error, init ? undefined : () => visit(address));
  } finally {
    if (turn === asked) for (const busy of document.querySelectorAll("body, form")) busy.removeAttribute("aria-busy");
  }
}

/**
 * @param {Document} page
 * @param {string} address
 */
function show(page, address) {
  const moved = new URL(address, document.baseURI).pathname !== new URL(here, document.baseURI).pathname;
  const [first, focused] = [!document.querySelector("main"), document.hasFocus()];
  here = address;
  document.title = page.title;
  document.body.replaceChildren(...page.body.childNodes);
  if (focused) document.querySelector("main")?.focus({ preventScroll: true });
  shown(document);
  fit();
  tell("shown", { moved: moved && !first });
}

/**
 * @param {Blob} content
 * @param {string} name
 */
function save(content, name) {
  const link = Object.assign(document.createElement("a"), { href: URL.createObjectURL(content), download: name });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}

/**
 * Says what went wrong above the page, which stays as it is.
 * @param {unknown} error
 * @param {() => void} [again]
 */
function complain(error, again) {
  document.querySelector(".trouble")?.remove();
  document.querySelector("dialog")?.remove();
  const notice = Object.assign(document.createElement("div"), { className: "notice warn row trouble", role: "alert" });
  if (error instanceof Ended) notice.append("Your session has ended. Reload the page, or sign in again.");
  else notice.append(again ? "This could not be loaded. Check your connection." : "There was no answer. Check whether the change was made before you try again.");
  if (again) notice.append(Object.assign(document.createElement("button"), { className: "button", textContent: "Try again", onclick: again }));
  document.body.prepend(notice);
  fit();
  tell("shown", { moved: true });
}

Object.assign(ways, { request, go: visit, reload: () => visit(here) });

// These are on the window, so that the other scripts have had their say.
for (const type of /** @type {const} */ (["click", "auxclick"])) {
  addEventListener(type, (event) => {
    const link = within(event, "a[href]");
    if (!(link instanceof HTMLAnchorElement) || event.defaultPrevented || event.button > 1) return;
    if (link.origin !== location.origin || link.target) {
      link.target = "_blank";
      return;
    }
    event.preventDefault(); // another tab would not have the session
    void visit(link.href);
  });
}

addEventListener("submit", (event) => {
  const form = event.target;
  if (!(form instanceof HTMLFormElement) || event.defaultPrevented) return;
  event.preventDefault();
  const address = new URL(event.submitter?.getAttribute("formaction") ?? form.getAttribute("action") ?? here, document.baseURI);
  const values = valuesOf(form, event.submitter);
  if (form.method === "post") return void visit(address.href, { method: "POST", body: values });
  address.search = String(values);
  void visit(address.href);
});

onShow((root) => {
  if (root instanceof HTMLDialogElement) place(root);
});

changes.addEventListener("member", () => {
  document.body.replaceChildren();
  void visit("./");
});

/** @param {Promise<void>} opening */
function begin(opening) {
  opening.catch((error) => complain(error, () => begin(renew())));
}

const link = location.href;
history.replaceState(null, "", "portal?framed");
// A frame that is reloaded has no link any more.
begin(new URL(link).searchParams.has("token") ? open(link) : renew());
