// A day's riders, which the reader drags, steps with the keyboard, or types.

import { MOST_PERIODS, minutesOf } from "../address.js";
import { demandChart } from "../charts/hours.js";
import { html, onDrag, onWidthChange, widthOf } from "../dom.js";
import { tripsIn } from "../markets.js";
import { clamp, range, significant, typed } from "../numbers.js";
import { BadInput, MINUTES, parsed, requireRiders } from "../settings.js";
import { clock } from "../words.js";
import { faultIn, message } from "./controls.js";
import { ungrouped } from "./thousands.js";

/** @typedef {{ trips: string[], minutes: string[] }} Demand */

const HEADROOM = 1.4;
/** @type {Record<string, [periods: number, share: number]>} The share is of the chart's height. */
const KEYS = {
  ArrowLeft: [-1, 0],
  ArrowRight: [1, 0],
  ArrowUp: [0, 0.025],
  ArrowDown: [0, -0.025],
  PageUp: [0, 0.2],
  PageDown: [0, -0.2],
};

export class DemandEditor {
  /** @type {number[]} */
  #trips = [];
  #period = 60;
  #top = 1;
  #chosen = 0;
  /** @type {number | undefined} The period under the pointer, while it is pressed. */
  #dragged;
  /** @type {ReturnType<typeof demandChart> | undefined} */
  #drawn;

  /** @param {(changes: Partial<Demand>) => void} changed */
  constructor(changed) {
    this.changed = changed;
    const keys = "Potential riders. Left and right choose a period, and up and down change it.";
    this.chart = html("div", {
      class: "lab-demand",
      tabindex: 0,
      role: "slider",
      "aria-label": keys,
      "aria-valuemin": 0,
    });
    this.fault = message();
    this.lists = { trips: html("textarea", { rows: 3 }), minutes: html("textarea", { rows: 3 }) };
    for (const [name, list] of Object.entries(this.lists)) {
      list.addEventListener("input", () => changed({ [name]: entries(list.value) }));
    }
    this.lists.trips.addEventListener("paste", (event) => this.#paste(event));
    this.note = html("p", { class: "lab-aside", role: "status" });
    this.typing = html(
      "details",
      { class: "lab-more" },
      html("summary", {}, "Type or paste the numbers"),
      html("label", {}, "Potential riders in each period", this.lists.trips),
      this.note,
      html("label", {}, "Minutes that a ride takes in each period, or one number for all", this.lists.minutes),
    );
    this.element = html("div", {}, this.chart, this.typing, this.fault);

    onWidthChange(this.chart, () => this.#draw());
    onDrag(
      this.chart,
      (x, y) => this.#drag(x, y),
      () => {
        this.#dragged = undefined;
        this.#draw();
      },
    );
    this.chart.addEventListener("keydown", (event) => this.#press(event));
  }

  /**
   * Show the demand, and say what is wrong with it. Returns whether it is sound.
   * @param {Demand} demand
   * @param {number} period
   */
  show(demand, period) {
    this.note.textContent = "";
    for (const name of /** @type {const} */ (["trips", "minutes"])) {
      const text = demand[name].join(" ");
      if (entries(this.lists[name].value).join(" ") !== text) this.lists[name].value = text;
    }
    const mistyped = faultIn(() => {
      const { trips, minutes } = demand;
      if (trips.length !== minutesOf(demand).length || trips.length < 2 || trips.length > MOST_PERIODS) {
        const found = `There are riders for ${trips.length} periods and minutes for ${minutes.length}.`;
        throw new BadInput(`${found} Give both for the same 2 to ${MOST_PERIODS} periods, or one number of minutes.`);
      }
      for (const text of minutes) parsed(text, MINUTES);
      [this.#trips, this.#period] = [trips.map(tripsIn), period];
      this.#draw();
    });
    if (mistyped) this.typing.open = true;
    this.fault.textContent = mistyped || faultIn(() => requireRiders(this.#trips));
    this.chart.inert = Boolean(mistyped);
    return !this.fault.textContent;
  }

  /**
   * Pasted riders lose their separators of thousands, as a table's do.
   * @param {ClipboardEvent} event
   */
  #paste(event) {
    const text = event.clipboardData?.getData("text/plain").trim() ?? "";
    const { cells, note } = ungrouped(/[\t\n]/.test(text) ? text.split(/\s*[\t\n]\s*/) : entries(text));
    if (!note) return;
    event.preventDefault();
    const list = this.lists.trips;
    list.setRangeText(cells.join(" "), list.selectionStart, list.selectionEnd, "end");
    this.changed({ trips: entries(list.value) });
    this.note.textContent = note;
  }

  #draw() {
    if (this.#trips.length === 0) return;
    // The scale holds still under the pointer, and otherwise moves only when the bars outgrow it or shrink far below.
    const most = Math.max(...this.#trips);
    const fits = most < 0.95 * this.#top && most > 0.4 * this.#top;
    if (this.#dragged === undefined && !fits && most > 0) this.#top = HEADROOM * most;
    this.#chosen = clamp(this.#chosen, 0, this.#trips.length - 1);
    this.#drawn = demandChart(this.#trips, this.#period, this.#top, this.#chosen, widthOf(this.chart));
    this.chart.replaceChildren(this.#drawn.drawn);
    const riders = this.#trips[this.#chosen];
    this.chart.ariaValueMax = String(this.#top);
    this.chart.ariaValueNow = String(riders);
    this.chart.ariaValueText = `${significant(riders, 3)} riders from ${clock(this.#chosen * this.#period)}`;
  }

  /**
   * A quick stroke skips periods, which are filled in along a straight line.
   * @param {number} x
   * @param {number} y
   */
  #drag(x, y) {
    if (!this.#drawn) return;
    const [to, riders] = [this.#drawn.periodAt(x), this.#drawn.ridersAt(y)];
    const from = this.#dragged ?? to;
    const trips = [...this.#trips];
    const steps = Math.abs(to - from);
    for (const step of range(steps)) {
      trips[from + step * Math.sign(to - from)] = this.#trips[from] + ((riders - this.#trips[from]) * step) / steps;
    }
    trips[to] = riders;
    this.#chosen = this.#dragged = to;
    this.#set(trips);
  }

  /** @param {KeyboardEvent} event */
  #press(event) {
    if (!(event.key in KEYS) || event.altKey || event.ctrlKey || event.metaKey) return;
    event.preventDefault();
    const [periods, share] = KEYS[event.key];
    this.#chosen += periods;
    if (share === 0) return this.#draw();
    this.#set(this.#trips.map((count, t) => (t === this.#chosen ? Math.max(count + share * this.#top, 0) : count)));
  }

  /** @param {number[]} trips */
  #set(trips) {
    this.changed({ trips: trips.map((count, t) => typed(count, count === this.#trips[t] ? 15 : 3)) });
  }
}

/**
 * Numbers are parted by white space or semicolons, or by commas if nothing else parts them.
 * @param {string} text
 */
const entries = (text) =>
  text
    .split(/[\s;]/.test(text.trim()) ? /,?[\s;]+/ : ",")
    .map((entry) => entry.trim())
    .filter(Boolean);
