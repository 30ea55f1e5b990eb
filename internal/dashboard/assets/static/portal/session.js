// The frame's session. It is in this module's memory alone: in no cookie, no storage and no message.
import { hasHost, hear, tell } from "./host.js";

const jarHeader = "Keyward-Frame-Jar";
/** What cookies would hold. */
const jar = new URLSearchParams({ keyward_zone: Intl.DateTimeFormat().resolvedOptions().timeZone });

/** @type {{secret: string, member: string} | undefined} */
let session;
let renewAt = Infinity;

/** Fires "member" when the session is for another member than before, or is the first. */
export const changes = new EventTarget();

/** There is no session, and none could be had. */
export class Ended extends Error {}

/** @param {string} link is used up */
export async function open(link) {
  const token = new URL(link).searchParams.get("token") ?? "";
  const response = await fetch("portal", { method: "POST", credentials: "omit", body: new URLSearchParams({ token }) });
  if (response.status === 401) throw new Ended();
  if (!response.ok) throw new Error(`the link was answered with ${response.status}`);
  const { secret, member, seconds } = await response.json();
  const before = session?.member;
  session = { secret, member };
  renewAt = Date.now() + seconds * 800;
  if (member !== before) changes.dispatchEvent(new Event("member"));
}

/** @type {{done: Promise<void>, settle: (outcome: Promise<void>) => void} | undefined} */
let renewal;

/** Asks the page around the frame for another link, once for all who wait. */
export function renew() {
  if (renewal) return renewal.done;
  /** @type {(outcome: Promise<void>) => void} */
  let settle = () => {};
  /** @type {Promise<void>} */
  const answered = new Promise((resolve) => (settle = resolve));
  const timer = setTimeout(() => settle(Promise.reject(new Ended())), hasHost() ? 30_000 : 3000);
  const done = answered.finally(() => {
    clearTimeout(timer);
    renewal = undefined;
  });
  renewal = { done, settle };
  tell("renew");
  return done;
}

hear("link", ({ url }) => {
  const outcome = typeof url === "string" ? open(url) : Promise.reject(new Ended());
  outcome.catch(() => {}); // whoever waits is told; otherwise the next request finds out
  renewal?.settle(outcome);
});

// This only spares the reader a wait. After sleep, or with a wrong clock, the server's refusal leads to a renewal.
setInterval(() => {
  if (document.hidden || !hasHost() || Date.now() < renewAt) return;
  renewAt = Date.now() + 60_000;
  renew().catch(() => {});
}, 2000);

/**
 * @param {string} address
 * @param {RequestInit} init
 */
async function send(address, init) {
  const headers = new Headers(init.headers);
  headers.set("Keyward-Portal-Session", session?.secret ?? "");
  headers.set(jarHeader, String(jar));
  return fetch(address, { ...init, headers, credentials: "omit" });
}

/**
 * Fetches with the session. What is refused for want of one has not been done, so it is sent again with the next.
 * @param {string} address
 * @param {RequestInit} [init]
 */
export async function request(address, init = {}) {
  if (new URL(address, document.baseURI).origin !== location.origin) throw new Error("the session stays on this origin");
  const used = session;
  const superseded = () => session?.member !== used?.member;
  let response = await send(address, init);
  if (response.status === 401 && session === used) await renew();
  if (response.status === 401 && !superseded()) response = await send(address, init);
  // What was asked for one member is neither repeated nor shown for another, so its caller waits for ever.
  if (superseded()) await new Promise(() => {});
  if (response.status === 401) throw new Ended();
  for (const [name, value] of new URLSearchParams(response.headers.get(jarHeader)?.replaceAll(", ", "&"))) jar.set(name, value);
  return response;
}
