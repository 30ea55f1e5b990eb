// The frame's side of the talk with the page around it. It listens to the origins that may embed the portal, speaks
// only to the one that has spoken, and says nothing but its height and what it needs.

const page = document.documentElement;
const origins = (page.dataset.origins ?? "").split(" ");

/** @type {string | undefined} */
let origin;
/** @type {Map<string, object>} the last message of each type that could not be sent yet */
const unsent = new Map();

/**
 * @param {string} type
 * @param {object} [details]
 */
export function tell(type, details = {}) {
  if (origin) parent.postMessage({ portal: type, ...details }, origin);
  else unsent.set(type, details);
}

/**
 * @param {string} type
 * @param {(details: Record<string, unknown>) => void} listener
 */
export function hear(type, listener) {
  addEventListener("message", (event) => {
    if (event.source !== parent || !origins.includes(event.origin) || event.data?.portal !== type) return;
    origin = event.origin;
    listener(event.data);
    for (const [type, details] of unsent) tell(type, details);
    unsent.clear();
  });
}

/** Whether the element is around this frame. Without it, nobody can renew the session. */
export const hasHost = () => origin !== undefined;

let height = 0;

/** Tells the height that the page takes, with whatever floats above it. */
export function fit() {
  const floating = [...document.querySelectorAll("dialog:modal, .menu[open] .items")];
  const needed = Math.ceil(Math.max(document.body.offsetHeight, ...floating.map((box) => box.getBoundingClientRect().bottom + 40)));
  if (needed !== height) tell("height", { height: (height = needed) });
}

const sizes = new ResizeObserver(fit);
sizes.observe(document.body);
for (const type of ["toggle", "close"]) addEventListener(type, fit, true);

/** @param {HTMLElement} dialog opens where the reader is looking now, and stays there */
export function place(dialog) {
  const style = getComputedStyle(page);
  dialog.style.setProperty("--dialog-top", style.getPropertyValue("--view-top"));
  dialog.style.setProperty("--dialog-room", style.getPropertyValue("--view-height"));
  sizes.observe(dialog);
}

const usualFont = getComputedStyle(page).getPropertyValue("--sans");

hear("look", ({ theme, font, background }) => {
  page.toggleAttribute("data-fitted", true);
  page.style.colorScheme = theme === "dark" ? "dark" : "light";
  page.style.setProperty("--sans", CSS.supports("font-family", String(font)) ? `${font}, ${usualFont}` : null);
  page.style.setProperty("--page", CSS.supports("color", String(background)) ? String(background) : null);
  tell("listening");
});

hear("view", ({ top, room }) => {
  page.style.setProperty("--view-top", `${Number(top)}px`);
  page.style.setProperty("--view-height", `${Number(room)}px`);
});
