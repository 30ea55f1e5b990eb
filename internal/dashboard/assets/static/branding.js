// Keeps the preview of the branding in step with its form, and reads the files of the logos into that.
import { onShow } from "./page.js";

/** What the field of a logo holds once the logo is to be taken away. */
const none = "none";

/**
 * @param {ParentNode} root
 * @param {string} selector
 */
const input = (root, selector) => /** @type {HTMLInputElement} */ (root.querySelector(selector));

/**
 * @param {HTMLElement} field
 * @returns {string} the address of the logo as the form has it, or nothing
 */
function logoOf(field) {
  const chosen = input(field, "[type=hidden]").value;
  return chosen === none ? "" : chosen || (field.dataset.logo ?? "");
}

/**
 * @param {HTMLElement} field
 * @param {() => void} changed
 */
function watchLogo(field, changed) {
  const [value, picker] = [input(field, "[type=hidden]"), input(field, "[type=file]")];
  picker.addEventListener("change", () => {
    const reader = new FileReader();
    reader.addEventListener("load", () => {
      value.value = String(reader.result);
      changed();
    });
    // A little over the limit is enough for the server to say that it is too large.
    const file = picker.files?.[0];
    if (file) reader.readAsDataURL(file.slice(0, 200_000, file.type));
  });
  input(field, "[data-remove-logo]").addEventListener("click", () => {
    [value.value, picker.value] = [none, ""];
    picker.focus();
    changed();
  });
}

/**
 * @param {Element} preview
 * @param {string} name
 * @param {string} logo
 */
function showBrand(preview, name, logo) {
  const image = /** @type {HTMLImageElement} */ (preview.querySelector("img"));
  const [monogram, label] = [input(preview, ".monogram"), input(preview, "[data-name]")];
  [image.hidden, monogram.hidden] = [!logo, Boolean(logo)];
  [label.textContent, monogram.textContent] = [name, [...name][0].toUpperCase()];
  const fit = () => (label.hidden = Boolean(logo) && image.naturalWidth > 2 * image.naturalHeight);
  image.onload = fit;
  if (logo && image.getAttribute("src") !== logo) image.src = logo;
  fit();
}

onShow((root) => {
  const page = root.querySelector(".branding");
  if (!page) return;
  const [accent, picker] = [input(page, "#accent_color"), input(page, "[type=color]")];
  const [light, dark] = /** @type {NodeListOf<HTMLElement>} */ (page.querySelectorAll("[data-logo]"));
  const theme = /** @type {HTMLLinkElement} */ (page.querySelector("[data-preview-theme]"));

  const update = () => {
    const name = input(page, "#name").value.trim() || "Keyward";
    showBrand(input(page, ".preview.light"), name, logoOf(light));
    showBrand(input(page, ".preview.dark"), name, logoOf(dark) || logoOf(light));
    for (const field of [light, dark]) input(field, "[data-remove-logo]").hidden = !logoOf(field);
    const color = accent.value.trim() || accent.placeholder;
    if (!/^#[0-9a-f]{6}$/i.test(color)) return;
    picker.value = color;
    // The server works out the shades, so that these are the ones that customers will see.
    const address = "branding/preview.css?" + new URLSearchParams({ accent: color });
    if (theme.getAttribute("href") !== address) theme.setAttribute("href", address);
  };
  picker.addEventListener("input", () => (accent.value = picker.value));
  page.addEventListener("input", update);
  for (const field of [light, dark]) watchLogo(field, update);
  update();
});
