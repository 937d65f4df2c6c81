/** Small helpers for building the page. Labels only ever go in as text. */

export const $ = (selector) => document.querySelector(selector);

export function make(tag, properties = {}, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

export const option = (value, text = value) => make("option", { value }, text);

export const title = (key) => key[0].toUpperCase() + key.slice(1).replaceAll("_", " ");

/** Show one error in the element that it belongs to, or with no arguments clear it. */
export function showError(element, message) {
  document.querySelectorAll("p.error").forEach((old) => old.remove());
  element?.append(make("p", { className: "error", role: "alert" }, message));
}
