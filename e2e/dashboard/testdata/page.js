// Runs in every page of a test's browser. It finds things as a person does: by what they say.
(() => {
  const surface = () => /** @type {HTMLElement} */ (document.querySelector("dialog:modal") ?? document.body);

  /** @param {Element} element */
  const words = (element) => /** @type {HTMLElement} */ (element).innerText.replace(/\s+/g, " ").trim();

  /**
   * @param {string} selector
   * @param {ParentNode} root
   */
  const visible = (selector, root = surface()) => [...root.querySelectorAll(selector)].filter((element) => element.checkVisibility());

  /** @param {string} label */
  function field(label) {
    const labelled = /** @type {HTMLLabelElement[]} */ (visible("label")).find((l) => words(l) === label)?.control;
    return /** @type {HTMLInputElement | undefined} */ (labelled ?? visible("input, select").findLast((c) => c.ariaLabel === label));
  }

  /** @param {string} name */
  const row = (name) => visible("tbody tr").find((tr) => words(tr.children[0]).startsWith(name));

  /** Whether the page has loaded, and is not about to reload in the viewer's time zone. */
  function ready() {
    const page = document.documentElement;
    if (document.readyState !== "complete") return false;
    if (page.dataset.zone === undefined || page.dataset.zone === Intl.DateTimeFormat().resolvedOptions().timeZone) return true;
    const reported = performance.getEntriesByType("resource").some((entry) => entry.name.endsWith("/zone"));
    return reported && !(page.hasAttribute("data-reloadable") && document.querySelector("time"));
  }

  /** @type {Element[]} */
  let unreached = [];

  const probe = {
    ready,
    text: () => (ready() ? words(surface()) : ""),

    /**
     * @param {string} label what a link, button or label says, or begins with before a hint
     * @returns {number[] | null} where to click
     */
    locate(label) {
      const controls = ready() ? visible("a, button, summary, label, input[aria-label]") : [];
      const target =
        controls.find((c) => c.ariaLabel === label || words(c) === label) ?? controls.find((c) => words(c).startsWith(label + " "));
      if (!target) return null;
      target.scrollIntoView({ block: "center" });
      const box = target.getClientRects()[0];
      const [x, y] = [box.x + Math.min(box.width / 2, 20), box.y + box.height / 2];
      return target.contains(document.elementFromPoint(x, y)) ? [x, y] : null;
    },

    /**
     * Sets a list or a date, or else leaves the field ready for typing.
     * @param {string} label
     * @param {string} value
     */
    fill(label, value) {
      const control = ready() && field(label);
      if (!control) return null;
      control.focus();
      if (control instanceof HTMLSelectElement) {
        const option = [...control.options].find((o) => o.text.startsWith(value));
        if (option) option.selected = true;
        return option ? "set" : null;
      }
      const picked = control.type.startsWith("date");
      control.value = picked ? value : "";
      return picked ? "set" : "type";
    },

    /** @param {string} label */
    describe(label) {
      const control = field(label);
      return {
        value: control?.value,
        options: control instanceof HTMLSelectElement ? [...control.options].map((o) => o.text) : [],
        mistake: control?.closest(".field")?.querySelector(".mistake")?.textContent ?? "",
        focused: control === document.activeElement,
      };
    },

    columns: () => [...document.querySelectorAll("th")].map((th) => th.textContent.trim()),
    names: () => visible("tbody tr").map((tr) => words(tr.querySelector(".keys .name a") ?? tr.children[0])),

    /** @param {string} name */
    cells: (name) => [...(row(name)?.querySelectorAll("td:not(.actions)") ?? [])].map(words),

    /** @param {string} name */
    actions: (name) => [...(row(name)?.querySelectorAll(".actions a") ?? [])].map((a) => a.textContent),

    facts: () => Object.fromEntries(visible("dt").map((dt) => [words(dt), words(dt.nextElementSibling ?? dt)])),
    secret: () => (ready() && document.querySelector(".secret code")?.textContent) || null,
    focused: () => document.activeElement?.ariaLabel ?? words(document.activeElement ?? document.body),

    /** From now on, a control is crossed off when it gets the focus and shows that. Returns how many there are. */
    watchFocus() {
      const controls = visible("a[href], button, summary, input, select, textarea");
      unreached = controls.filter((c) => !c.matches(":disabled, [type=radio]:not(:checked)"));
      addEventListener("focusin", ({ target }) => {
        const ringed = [target, ...(target instanceof HTMLInputElement ? (target.labels ?? []) : [])].some(
          (e) => e instanceof Element && getComputedStyle(e).outlineStyle !== "none",
        );
        if (ringed) unreached = unreached.filter((c) => c !== target);
      });
      return unreached.length;
    },
    unreached: () => unreached.map((c) => c.outerHTML),

    overflows: () => [document.documentElement, surface()].some((box) => box.scrollWidth > box.clientWidth),
  };
  Object.assign(globalThis, { probe });
})();
