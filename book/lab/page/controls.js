// The parts that the city and the day share: sliders, messages, presets, the curve, and ways to take a market away.

import { profitChart } from "../charts/profits.js";
import { button, html, onDrag, onWidthChange, prose, widthOf } from "../dom.js";
import { clamp, typed } from "../numbers.js";
import { BadInput, SETTINGS, parsed } from "../settings.js";
import { REGIMES } from "../words.js";

/**
 * @import { Titles } from "../charts/profits.js"
 * @import { Curve } from "../solver/band.js"
 * @import { Regime } from "../solver/dispatch.js"
 * @typedef {{ title: string, about: string, query: string }} Preset
 */

/** A place for a plain message, which takes no room while it is empty. */
export const message = () => html("p", { class: "lab-problem", role: "alert" });

/**
 * What is wrong with the input that `read` reads, or "" if nothing is.
 * @param {() => unknown} read
 */
export function faultIn(read) {
  try {
    read();
    return "";
  } catch (error) {
    if (error instanceof BadInput) return error.message;
    throw error;
  }
}

/** A slider, with a box for typing its number exactly. */
export class NumberControl {
  /**
   * @param {keyof typeof SETTINGS} name
   * @param {(text: string) => void} changed
   */
  constructor(name, changed) {
    this.setting = SETTINGS[name];
    const { symbol, meaning, slider } = this.setting;
    const id = `lab-${name.replace(".", "-")}`;
    this.slider = html("input", { type: "range", step: slider[2], "aria-label": `${symbol}, ${meaning}` });
    this.box = html("input", {
      type: "text",
      id,
      inputmode: "decimal",
      autocomplete: "off",
      "aria-describedby": `${id}-fault`,
    });
    this.fault = message();
    this.fault.id = `${id}-fault`;
    const title = html("label", { for: id }, html("b", {}, symbol), " ", meaning);
    this.element = html("div", { class: "lab-number" }, title, this.slider, this.box, this.fault);
    this.slider.addEventListener("input", () => changed(typed(this.slider.valueAsNumber)));
    this.box.addEventListener("input", () => changed(this.box.value));
  }

  /**
   * Show a value, and say what is wrong with it. Returns whether it is sound.
   * @param {string} text
   * @param {(value: number) => void} check A further test, which may throw BadInput.
   */
  show(text, check = () => {}) {
    if (this.box.value !== text) this.box.value = text;
    const fault = faultIn(() => {
      const value = parsed(text, this.setting);
      const [min, max] = this.setting.slider;
      Object.assign(this.slider, { min, max, value: clamp(value, min, max) });
      check(value);
    });
    this.fault.textContent = fault;
    this.box.ariaInvalid = String(Boolean(fault));
    return !fault;
  }
}

/** A menu of markets to start from, with a line on the one that is chosen. */
export class Presets {
  /**
   * @param {Preset[]} presets
   * @param {(query: string) => void} chosen
   * @param {HTMLElement} undo The button that stands beside the menu.
   */
  constructor(presets, chosen, undo) {
    this.presets = presets;
    const options = presets.map(({ title }) => html("option", {}, title));
    this.menu = html("select", { autocomplete: "off" }, html("option", { disabled: "" }, "Your own"), ...options);
    this.about = html("p", { class: "lab-aside" });
    this.element = html(
      "div",
      { class: "lab-presets" },
      html("label", {}, html("b", {}, "Start from"), this.menu),
      undo,
      this.about,
    );
    this.menu.addEventListener("change", () => chosen(presets[this.menu.selectedIndex - 1].query));
  }

  /** @param {string} query The present market. */
  show(query) {
    const at = this.presets.findIndex((preset) => preset.query === query);
    this.menu.selectedIndex = at + 1;
    // The line keeps its room, or the page would shift under the finger that makes the first change.
    this.about.style.visibility = at < 0 ? "hidden" : "";
    if (at >= 0) this.about.textContent = this.presets[at].about;
  }
}

/** The regime, with a sentence on the answer. */
export class Verdict {
  constructor() {
    this.element = html("p", { class: "lab-verdict", role: "status" });
  }

  /**
   * @param {Regime} regime
   * @param {string} sentence
   */
  show(regime, sentence) {
    this.element.replaceChildren(
      html("b", { class: `lab-regime ${regime}` }, REGIMES[regime]),
      " ",
      ...prose(sentence),
    );
  }
}

/** Profit against the cost of an AV. Dragging across it chooses the cost. */
export class CurvePanel {
  /** @type {{ market: string, curve: Curve, titles: Titles, k: number } | undefined} */
  #shown;
  #kAt = (/** @type {number} */ pixel) => pixel;

  /** @param {(k: number) => void} chosen */
  constructor(chosen) {
    this.chart = html("div", { class: "lab-curve" });
    this.sentence = html("p", { class: "lab-band" });
    this.toPeak = button("Go to the peak", () => this.#shown && chosen(this.#shown.curve.peak.k));
    this.toPeak.hidden = true;
    this.element = html(
      "div",
      { class: "lab-slow" },
      this.chart,
      html("div", { class: "lab-under" }, this.sentence, this.toPeak),
    );
    onWidthChange(this.chart, () => this.#draw());
    onDrag(this.chart, (x) => this.#shown && chosen(this.#kAt(x)));
  }

  /**
   * The curve is solved again only if something other than k has changed.
   * @template {{ k: number }} Market
   * @param {Market} market
   * @param {(market: Market) => Generator<void, Curve>} solve
   * @param {Titles} titles
   * @param {(curve: Curve) => string} describe
   * @returns {Generator<void, void>}
   */
  *show(market, solve, titles, describe) {
    const key = JSON.stringify({ ...market, k: null });
    const curve = this.#shown?.market === key ? this.#shown.curve : yield* solve(market);
    this.#shown = { market: key, curve, titles, k: market.k };
    this.sentence.replaceChildren(...prose(describe(curve)));
    this.toPeak.hidden = curve.mixed.length === 0;
    this.#draw();
  }

  #draw() {
    if (!this.#shown) return;
    const { drawn, kAt } = profitChart(this.#shown.curve, this.#shown.k, widthOf(this.chart), this.#shown.titles);
    this.chart.replaceChildren(drawn);
    this.#kAt = kAt;
  }
}

/** Buttons that show the market as a link or as Python, and copy it. What is shown follows the market. */
export class Takeaway {
  /** @type {(() => string) | undefined} */
  #source;

  /**
   * @param {() => string} link
   * @param {() => string} python
   */
  constructor(link, python) {
    this.text = html("textarea", {
      readonly: "",
      hidden: "",
      spellcheck: "false",
      "aria-label": "The link, or the Python",
    });
    this.note = html("span", { class: "lab-aside", role: "status" });
    const buttons = [button("Copy link", () => this.#copy(link)), button("Copy as Python", () => this.#copy(python))];
    this.element = html(
      "div",
      { class: "lab-takeaway" },
      html("div", { class: "lab-buttons" }, ...buttons, this.note),
      this.text,
    );
  }

  refresh() {
    this.note.textContent = "";
    if (!this.#source) return;
    this.text.value = this.#source();
    this.text.rows = clamp(this.text.value.split("\n").length + 1, 3, 18);
  }

  /** @param {() => string} source */
  async #copy(source) {
    this.#source = source;
    this.text.hidden = false;
    this.refresh();
    try {
      await navigator.clipboard.writeText(this.text.value);
      this.note.textContent = "Copied.";
    } catch {
      this.text.select();
      this.note.textContent = "The browser would not copy it. It is selected below.";
    }
  }
}

/** The answers. While the input has a fault they are dimmed and out of reach, since they are not for it. */
export class Results {
  /** @param {Node[]} parts */
  constructor(...parts) {
    this.waiting = html(
      "p",
      { class: "lab-problem", hidden: "" },
      "Nothing is solved until the input above is mended.",
    );
    this.body = html("div", { class: "lab-results" }, ...parts);
    this.element = html("div", {}, this.waiting, this.body);
  }

  /** @param {boolean} sound */
  show(sound) {
    this.waiting.hidden = sound;
    this.body.inert = !sound;
  }
}
