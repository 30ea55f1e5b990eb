// <keyward-portal session-url="/my-backend/portal-session"></keyward-portal>
//
// The element asks your back end for a link to the portal, and shows it in a frame that fits its content and follows
// this page's theme. It asks again whenever the session needs renewing. No key ever reaches this page.
(() => {
  if (customElements.get("keyward-portal")) return;

  const styles = new CSSStyleSheet();
  styles.replaceSync(`
    :host { display: block; position: relative; }
    :host([hidden]), [hidden] { display: none; }
    iframe { display: block; width: calc(100% + 4px); height: 0; margin-inline-start: -4px; border: 0; }
    div { display: grid; gap: 12px; place-content: center; justify-items: center; min-height: 240px; text-align: center; }
    div[aria-busy] { animation: appear 0.3s 0.4s both; }
    @keyframes appear { from { opacity: 0; } }
    button { padding: 6px 14px; border: 1px solid; border-radius: 6px; background: none; color: inherit; font: inherit; cursor: pointer; }
  `);

  const pixel = document.createElement("canvas").getContext("2d", { willReadFrequently: true });

  /**
   * @param {string} color in any notation
   * @returns {ArrayLike<number>} red, green, blue and opacity, from 0 to 255
   */
  function channels(color) {
    const plain = /^rgba?\((\d+), (\d+), (\d+)(?:, ([\d.]+))?\)$/.exec(color);
    if (plain || !pixel) return [...(plain?.slice(1, 4) ?? []).map(Number), Number(plain?.[4] ?? 1) * 255];
    pixel.clearRect(0, 0, 1, 1);
    pixel.fillStyle = color;
    pixel.fillRect(0, 0, 1, 1);
    return pixel.getImageData(0, 0, 1, 1).data;
  }

  /** @param {string} color */
  function isLight(color) {
    const c = channels(color);
    return 0.299 * c[0] + 0.587 * c[1] + 0.114 * c[2] > 128;
  }

  /** @param {Element} element yields its style and those of its ancestors, through any shadow roots */
  function* outward(element) {
    for (let /** @type {Node | null} */ node = element; node; node = node instanceof ShadowRoot ? node.host : node.parentNode) {
      if (node instanceof Element) yield /** @type {const} */ ([node, getComputedStyle(node)]);
    }
  }

  /** @typedef {() => Promise<string | {url: string} | Response> | string | {url: string}} GetSession */

  class Portal extends HTMLElement {
    static observedAttributes = ["session-url", "theme"];

    /** @type {GetSession | undefined} */
    #getSession;
    /** @type {HTMLIFrameElement | undefined} */
    #frame;
    #root = this.attachShadow({ mode: "open" });
    #status = document.createElement("div");
    /** Ends all that the element listens to. It is there while the element is in a document. */
    #life = /** @type {AbortController | undefined} */ (undefined);
    /** Counts the links that were asked for, so that a slow answer does not replace a later. */
    #asked = 0;
    #loaded = false;
    #listening = false;
    #failures = 0;
    #timer = 0;
    /** The last message of each type, which is not sent again. */
    #said = new Map();

    constructor() {
      super();
      this.#root.adoptedStyleSheets = [styles];
      this.#root.append(this.#status);
      // The page may have set it before this script came.
      if (Object.hasOwn(this, "getSession")) {
        const early = this.getSession;
        Reflect.deleteProperty(this, "getSession");
        this.#getSession = early;
      }
    }

    /** A function that gets the link, in place of session-url. */
    get getSession() {
      return this.#getSession;
    }

    set getSession(get) {
      this.#getSession = get;
      if (this.#life && !this.#frame) this.#later(0);
    }

    connectedCallback() {
      const { signal } = (this.#life = new AbortController());
      const follow = () => this.#follow();
      addEventListener("message", (event) => this.#hear(event), { signal });
      addEventListener("scroll", () => this.#tellView(), { signal, capture: true, passive: true });
      addEventListener("resize", follow, { signal });
      matchMedia("(prefers-color-scheme: dark)").addEventListener("change", follow, { signal });
      // A page can change its theme in any number of ways. The usual ones are followed at once, and the rest soon.
      const observer = new MutationObserver(follow);
      for (const [element] of outward(this)) observer.observe(element, { attributes: true });
      const ticker = setInterval(follow, 500);
      signal.addEventListener("abort", () => {
        observer.disconnect();
        clearInterval(ticker);
      });
      this.#say("Loading…");
      // A script further down the page may yet set getSession.
      if (document.readyState === "loading") document.addEventListener("DOMContentLoaded", () => this.#later(0), { signal });
      else this.#later(0);
    }

    disconnectedCallback() {
      this.#life?.abort();
      this.#life = undefined;
      this.#asked++;
      this.#unmount();
    }

    /**
     * @param {string} name
     * @param {string | null} before
     * @param {string | null} now
     */
    attributeChangedCallback(name, before, now) {
      if (name !== "session-url" || before === now || !this.#life) return;
      this.#unmount(); // it may be for someone else
      this.#say("Loading…");
      this.#later(0);
    }

    /** Asks for a session now. If it is for another member or organization, the frame starts afresh. */
    async refresh() {
      if (!this.#life || (!this.#getSession && !this.hasAttribute("session-url"))) return;
      const turn = ++this.#asked;
      try {
        const link = await this.#getLink();
        if (turn !== this.#asked) return;
        if (this.#listening && link.origin === this.#origin()) this.#post({ portal: "link", url: link.href });
        else this.#mount(link);
      } catch (error) {
        if (turn !== this.#asked) return;
        if (this.#listening) this.#post({ portal: "link" });
        else this.#fail(error);
      }
    }

    async #getLink() {
      const address = this.getAttribute("session-url") ?? "";
      const init = { method: "POST", headers: { Accept: "application/json" }, signal: AbortSignal.timeout(20_000) };
      let answer = await (this.#getSession ? this.#getSession() : fetch(address, { ...init, credentials: "include" }));
      if (answer instanceof Response) {
        if (!answer.ok) throw new Error(`the session was answered with ${answer.status}`);
        answer = /** @type {{url: string}} */ (await answer.json());
      }
      const text = typeof answer === "string" ? answer : answer?.url;
      if (!/^https?:\/\//.test(text)) throw new Error("the session has no url: pass on the answer of POST /portal-sessions");
      return new URL(text);
    }

    /** @param {URL} link */
    #mount(link) {
      this.#unmount();
      link.searchParams.set("framed", "");
      const frame = (this.#frame = document.createElement("iframe"));
      Object.assign(frame, { title: this.getAttribute("label") ?? "API keys", allow: "clipboard-write", src: link.href });
      frame.addEventListener("load", () => {
        [this.#loaded, this.#listening] = [true, false];
        this.#said.clear();
        this.#follow();
        // A frame that the browser has refused loads too, and then never answers.
        const silent = new Error(`the frame does not answer: is ${location.origin} among embed_origins?`);
        clearTimeout(this.#timer);
        this.#timer = window.setTimeout(() => this.#fail(silent), 10_000);
      });
      this.#root.append(frame);
    }

    #unmount() {
      clearTimeout(this.#timer);
      this.#frame?.remove();
      [this.#frame, this.#loaded, this.#listening] = [undefined, false, false];
    }

    #origin() {
      return this.#frame && new URL(this.#frame.src).origin;
    }

    /** @param {number} delay */
    #later(delay) {
      clearTimeout(this.#timer);
      this.#timer = window.setTimeout(() => this.refresh(), delay);
    }

    /** @param {unknown} error */
    #fail(error) {
      console.warn("keyward-portal:", error);
      this.#unmount();
      const again = Object.assign(document.createElement("button"), { type: "button", textContent: "Try again" });
      again.addEventListener("click", () => {
        this.#say("Loading…");
        this.#later(0);
      });
      this.#say("This could not be loaded.", again);
      if (this.#failures < 3) this.#later(2000 * 3 ** this.#failures++);
      this.dispatchEvent(new CustomEvent("portal-error", { detail: error }));
    }

    /**
     * @param {string} text
     * @param {HTMLElement} [action]
     */
    #say(text, action) {
      Object.assign(this.#status, { hidden: false, role: action ? "alert" : "status", ariaBusy: action ? null : "true" });
      this.#status.replaceChildren(text, action ?? "");
    }

    /** @param {MessageEvent} event */
    #hear({ source, origin, data }) {
      const frame = this.#frame;
      if (!frame || source !== frame.contentWindow || origin !== this.#origin()) return;
      switch (data?.portal) {
        case "listening":
          clearTimeout(this.#timer);
          [this.#listening, this.#failures] = [true, 0];
          break;
        case "height":
          frame.style.height = `${Number(data.height)}px`;
          break;
        case "shown":
          this.#status.hidden = true;
          if (data.moved && this.#view().top > 0) this.scrollIntoView();
          this.#tellView();
          break;
        case "renew":
          void this.refresh();
      }
    }

    /** @param {object} message */
    #post(message) {
      const origin = this.#origin();
      if (origin) this.#frame?.contentWindow?.postMessage(message, origin);
    }

    /** @param {{portal: string} & Record<string, unknown>} message */
    #postIfNew(message) {
      const text = JSON.stringify(message);
      if (!this.#loaded || this.#said.get(message.portal) === text) return;
      this.#said.set(message.portal, text);
      this.#post(message);
    }

    #follow() {
      if (!this.#frame) return;
      const { color, fontFamily } = getComputedStyle(this);
      const behind = [...outward(this)].map(([, style]) => style.backgroundColor).find((c) => channels(c)[3] === 255);
      const seen = (behind ? !isLight(behind) : isLight(color)) ? "dark" : "light";
      const asked = this.getAttribute("theme");
      const theme = asked === "dark" || asked === "light" ? asked : seen;
      // A frame is see-through only while it has the same scheme as its element.
      this.#frame.style.colorScheme = seen;
      this.#postIfNew({ portal: "look", theme, font: fontFamily, background: theme === seen ? behind : undefined });
      this.#tellView();
    }

    /** Where the part that the reader can see begins, within the frame, and how much room there is from there. */
    #view() {
      let [top, bottom] = [0, innerHeight];
      for (const [element, style] of outward(this)) {
        if (!/auto|scroll/.test(style.overflowY) || element.scrollHeight <= element.clientHeight) continue;
        if (element === document.documentElement || element === document.body) continue;
        const box = element.getBoundingClientRect();
        [top, bottom] = [Math.max(top, box.top), Math.min(bottom, box.bottom)];
      }
      const begins = this.getBoundingClientRect().top;
      top = Math.max(top + parseFloat(getComputedStyle(this).scrollMarginTop), begins);
      return { top: Math.round(top - begins), room: Math.round(bottom - top) };
    }

    #tellView() {
      this.#postIfNew({ portal: "view", ...this.#view() });
    }
  }

  customElements.define("keyward-portal", Portal);
})();
