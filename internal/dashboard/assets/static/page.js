// What every script uses to get about, so that it works in the portal's frame too. There, one document shows page
// after page, and the session is in a header.

/** Whether this is the portal's frame. */
export const embedded = document.documentElement.hasAttribute("data-embedded");

/** The frame's script replaces these. */
export const ways = {
  /** @type {(address: string, init?: RequestInit) => Promise<Response>} */
  request: (address, init) => fetch(address, init),
  /** @type {(address: string) => void} */
  go: (address) => location.assign(new URL(address, document.baseURI)),
  reload: () => location.reload(),
};

/** @type {typeof ways.request} stands in for fetch */
export const request = (address, init) => ways.request(address, init);

/** @type {typeof ways.go} stands in for location.assign */
export const go = (address) => ways.go(address);

/** Stands in for location.reload. */
export const reload = () => ways.reload();

/** @type {((root: ParentNode) => void)[]} */
const watchers = [];

/** @param {(root: ParentNode) => void} watcher is called for this page, and for each page and dialog to come */
export function onShow(watcher) {
  watchers.push(watcher);
  watcher(document);
}

/** @param {ParentNode} root a page or a dialog that has just been put in the document */
export function shown(root) {
  for (const watcher of watchers) watcher(root);
}

/**
 * @param {Event} event
 * @param {string} selector
 * @returns {HTMLElement | null} the matching element in which the event happened
 */
export function within(event, selector) {
  return event.target instanceof Element ? event.target.closest(selector) : null;
}

/**
 * @param {HTMLFormElement} form
 * @param {HTMLElement | null} [submitter]
 */
export function valuesOf(form, submitter) {
  const values = new URLSearchParams();
  for (const [name, value] of new FormData(form, submitter)) values.append(name, String(value));
  return values;
}
