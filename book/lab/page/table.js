// The table of trips, which the reader edits or pastes over.

import { button, html } from "../dom.js";
import { MOST_TYPED_ZONES, numbered, tripsIn } from "../markets.js";
import { requireRiders, shortened } from "../settings.js";
import { faultIn, message } from "./controls.js";
import { isOneCell, pastedAt, readTable } from "./paste.js";

/**
 * @import { Table } from "../address.js"
 * @import { Pasted } from "./paste.js"
 */

/** @type {Record<string, number>} */
const ROWS_MOVED = { ArrowUp: -1, ArrowDown: 1, Enter: 1 };
const ELLIPSIS = 1.25; // Its width in digits, less what a point leaves of its own.
const MOST_LETTERS = 16;

export class TripTable {
  /** @type {Table} */
  #table = { names: [], cells: [] };
  /** @type {HTMLInputElement[][]} */
  #boxes = [];

  /**
   * @param {(table: Table) => void} changed
   * @param {HTMLElement[]} buttons Others, to stand with the table's own.
   */
  constructor(changed, ...buttons) {
    this.changed = changed;
    this.grid = html("table", { "aria-describedby": "lab-table-fault" });
    this.fault = message();
    this.fault.id = "lab-table-fault";
    this.note = html("p", { class: "lab-aside", role: "status" });
    this.add = button("Add a zone", () => changed(withZone(this.#table)));
    this.remove = button("Remove the last", () => changed(withoutZone(this.#table)));

    const hint = "Paste a square table here, with origins in rows. Names are optional.";
    this.pasted = html("textarea", { rows: 4, hidden: "", placeholder: hint, "aria-label": hint, spellcheck: "false" });
    this.pasteFault = message();
    // The box keeps only what was refused or is still being typed, and a paste replaces even that.
    let isTaken = false;
    this.pasted.addEventListener("paste", () => this.pasted.select());
    this.pasted.addEventListener("input", (event) => {
      isTaken = this.#take(() => readTable(this.pasted.value));
      const inserted = (event instanceof InputEvent && event.data) || "";
      if (isTaken && inserted.length > 1) this.pasted.value = "";
    });
    this.pasted.addEventListener("blur", () => isTaken && (this.pasted.value = ""));
    const paste = button("Paste a table", () => {
      this.pasted.hidden = !this.pasted.hidden;
      this.pasted.focus();
    });

    this.element = html(
      "div",
      { class: "lab-trips" },
      html("p", { class: "lab-title" }, html("b", {}, "Potential trips"), " from each row's zone to each column's"),
      html("div", { class: "lab-scroll" }, this.grid),
      this.fault,
      html("div", { class: "lab-buttons" }, this.add, this.remove, paste, ...buttons),
      this.pasted,
      this.pasteFault,
      this.note,
    );
  }

  /**
   * Show a table, and say what is wrong with it. Returns whether it is sound.
   * @param {Table} table
   */
  show(table) {
    const { names, cells } = table;
    if (JSON.stringify(names) !== JSON.stringify(this.#table.names)) this.#build(names);
    if (table !== this.#table) this.note.textContent = this.pasteFault.textContent = "";
    this.#table = table;
    const widths = names.map((_, j) => Math.max(...cells.map((row) => lettersFor(row[j]))));
    const faults = cells.flatMap((row, i) =>
      row.flatMap((text, j) => {
        const [box, fault] = [this.#boxes[i][j], faultIn(() => tripsIn(text))];
        if (box.value !== text) box.value = text;
        box.style.setProperty("--letters", String(widths[j]));
        box.ariaInvalid = String(Boolean(fault));
        box.classList.toggle("zero", Number(text) === 0);
        return fault ? `${box.ariaLabel}: ${fault}` : [];
      }),
    );
    const others = faults.length > 1 ? ` Mend the ${faults.length} marked cells.` : "";
    const fault = faults.length > 0 ? faults[0] + others : faultIn(() => requireRiders(cells.flat().map(tripsIn)));
    this.fault.textContent = fault;
    this.add.disabled = names.length >= MOST_TYPED_ZONES;
    this.remove.disabled = names.length <= 2;
    return !fault;
  }

  /**
   * Take what was pasted, or say why not. Returns whether it was taken.
   * @param {() => Pasted} read
   */
  #take(read) {
    this.note.textContent = "";
    this.pasteFault.textContent = faultIn(() => {
      const { names, cells, note } = read();
      this.changed({ names, cells });
      this.note.textContent = note;
    });
    return !this.pasteFault.textContent;
  }

  /** @param {string[]} names */
  #build(names) {
    this.#boxes = names.map((from, i) =>
      names.map((to, j) => this.#box(`From ${shortened(from, 20)} to ${shortened(to, 20)}`, i, j)),
    );
    /** @type {(scope: string, name: string) => HTMLElement} */
    const heading = (scope, name) => html("th", { scope, title: name }, shortened(name, scope === "row" ? 14 : 8));
    const rows = this.#boxes.map((boxes, i) =>
      html("tr", {}, heading("row", names[i]), ...boxes.map((box) => html("td", {}, box))),
    );
    const head = html("tr", {}, html("td"), ...names.map((name) => heading("col", name)));
    this.grid.style.setProperty("--zones", String(names.length));
    this.grid.replaceChildren(html("thead", {}, head), html("tbody", {}, ...rows));
  }

  /** @type {(name: string, i: number, j: number) => HTMLInputElement} */
  #box = (name, i, j) => {
    const box = html("input", { type: "text", inputmode: "decimal", autocomplete: "off", "aria-label": name });
    box.addEventListener("input", () => {
      this.changed({ names: this.#table.names, cells: this.#boxes.map((row) => row.map(({ value }) => value)) });
    });
    box.addEventListener("paste", (event) => {
      const text = event.clipboardData?.getData("text/plain") ?? "";
      if (isOneCell(text)) return;
      event.preventDefault();
      this.#take(() => pastedAt(this.#table, text, i, j));
    });
    box.addEventListener("keydown", (event) => {
      const next = this.#boxes[i + ROWS_MOVED[event.key]]?.[j];
      if (!next) return;
      event.preventDefault();
      next.focus();
      next.select();
    });
    return box;
  };
}

/**
 * The room that a cell needs. Only a long fraction is cut short, after its whole part and two significant digits.
 * @param {string} text
 */
function lettersFor(text) {
  const head = /^(0?[.,]0*\d\d|\d+[.,]\d)\d*$/.exec(text)?.[1] ?? text;
  return Math.min(text.length, head.length + ELLIPSIS, MOST_LETTERS);
}

/**
 * The new zone sends one rider to the first, and receives one from it.
 * @type {(table: Table) => Table}
 */
function withZone({ names, cells }) {
  const unused = numbered(2 * names.length + 1)
    .slice(names.length)
    .filter((name) => !names.includes(name));
  const link = (/** @type {number} */ zone) => (zone === 0 ? "1" : "0");
  const rows = cells.map((row, i) => [...row, link(i)]);
  return { names: [...names, unused[0]], cells: [...rows, rows[0].map((_, j) => link(j))] };
}

/** @type {(table: Table) => Table} */
const withoutZone = ({ names, cells }) => ({
  names: names.slice(0, -1),
  cells: cells.slice(0, -1).map((row) => row.slice(0, -1)),
});
