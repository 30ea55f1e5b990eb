// Filters the switcher's organizations as the viewer types.

/** @param {Element} menu */
const places = (menu) => /** @type {HTMLAnchorElement[]} */ ([...menu.querySelectorAll(".places a")]);

document.addEventListener("input", ({ target }) => {
  const menu = target instanceof HTMLInputElement && target.closest(".switcher");
  if (!menu) return;
  const text = target.value.trim().toLowerCase();
  for (const place of places(menu)) {
    place.hidden = ![place.textContent, place.dataset.slug].some((name) => name?.toLowerCase().includes(text));
  }
  menu.querySelector("[data-no-match]")?.toggleAttribute("hidden", places(menu).some((place) => !place.hidden));
});

document.addEventListener("keydown", (event) => {
  const from = event.target;
  const menu = from instanceof HTMLElement && from.closest(".switcher[open]");
  if (!menu || event.isComposing) return;
  const shown = places(menu).filter((place) => !place.hidden);
  if (event.key === "Enter" && from instanceof HTMLInputElement && from.value.trim() !== "" && shown.length === 1) {
    event.preventDefault();
    shown[0].click();
  } else if (event.key === "ArrowDown" || event.key === "ArrowUp") {
    event.preventDefault();
    const stops = /** @type {HTMLElement[]} */ ([...menu.querySelectorAll("summary, :is(a, input, button):not([hidden])")]);
    stops[stops.indexOf(from) + (event.key === "ArrowDown" ? 1 : -1)]?.focus();
  }
});

// On a touch screen the focus would bring up a keyboard that covers the list.
document.addEventListener("toggle", ({ target }) => {
  if (target instanceof HTMLElement && target.matches(".switcher[open]") && !matchMedia("(pointer: coarse)").matches) {
    target.querySelector("input")?.focus();
  }
}, true);
