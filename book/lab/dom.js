// Making elements. Text is only ever added as text, so nothing that a reader typed can become markup.

/**
 * @typedef {Record<string, string | number>} Attributes
 * @typedef {Node | string} Child
 */

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Attributes} attributes
 * @param {Child[]} children
 */
export const html = (tag, attributes = {}, ...children) => filled(document.createElement(tag), attributes, children);

/**
 * @template {keyof SVGElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Attributes} attributes
 * @param {Child[]} children
 */
export const svg = (tag, attributes = {}, ...children) =>
  filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

/** @type {<Made extends Element>(element: Made, attributes: Attributes, children: Child[]) => Made} */
function filled(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, String(value));
  element.append(...children);
  return element;
}

/**
 * A sentence in which each dollar sign has an element of its own, as all through the book, so that it is never TeX.
 * @param {string} sentence
 */
export const prose = (sentence) => sentence.split(/(\$)/).map((part) => (part === "$" ? html("span", {}, part) : part));

/** @type {(words: string, act: () => void) => HTMLButtonElement} */
export function button(words, act) {
  const made = html("button", { type: "button" }, words);
  made.addEventListener("click", act);
  return made;
}

/**
 * The width to draw a chart at. An element that is hidden, or was just replaced, has none of its own.
 * @param {Element} element
 */
export const widthOf = (element) => element.clientWidth || 560;

/**
 * Call `redraw` when an element's width changes, so that type in a chart keeps its size.
 * @type {(element: Element, redraw: () => void) => void}
 */
export function onWidthChange(element, redraw) {
  let width = element.clientWidth;
  new ResizeObserver(() => {
    if (element.clientWidth !== width && element.clientWidth > 0) requestAnimationFrame(redraw);
    width = element.clientWidth;
  }).observe(element);
}

const SIDEWAYS = 16; // Pixels. By then a browser has decided whether a finger is scrolling.

/**
 * Follow the mouse while it is pressed. A finger counts once it taps or moves sideways, so that it can also scroll.
 * @param {HTMLElement} element Its CSS must leave the browser only upright panning.
 * @param {(x: number, y: number) => void} move Takes pixels from the element's corner.
 * @param {() => void} end
 */
export function onDrag(element, move, end = () => {}) {
  /** @type {PointerEvent | undefined} Where a finger came down, until it counts. */
  let landing;
  /** @param {PointerEvent} event */
  function report({ clientX, clientY }) {
    const { left, top } = element.getBoundingClientRect();
    landing = undefined;
    move(clientX - left, clientY - top);
  }
  element.addEventListener("pointerdown", (event) => {
    if (event.button !== 0) return;
    element.setPointerCapture(event.pointerId);
    if (event.pointerType === "mouse") report(event);
    else landing = event;
  });
  element.addEventListener("pointermove", (event) => {
    if (!element.hasPointerCapture(event.pointerId)) return;
    if (landing) {
      const [across, down] = [event.clientX - landing.clientX, event.clientY - landing.clientY].map(Math.abs);
      if (across < Math.max(down, SIDEWAYS)) return;
      report(landing);
    }
    report(event);
  });
  element.addEventListener("pointerup", () => {
    if (landing) report(landing);
    end();
  });
  element.addEventListener("pointercancel", () => {
    landing = undefined;
    end();
  });
}
