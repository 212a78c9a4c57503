// Trips from the text that a spreadsheet copies. Cells stay text, to be checked in the table.

import { MOST_TYPED_ZONES, numbered } from "../markets.js";
import { BadInput, isNumber, shortened } from "../settings.js";
import { columnsIn, layoutOf } from "./layout.js";
import { ungrouped } from "./thousands.js";

/**
 * @import { Table } from "../address.js"
 * @typedef {Table & { note: string }} Pasted The note says how it was read.
 */

/**
 * A whole city. Origins are in rows. Names may head the columns, the rows, or both.
 * @param {string} text
 * @returns {Pasted}
 */
export function readTable(text) {
  const rows = split(text);
  if (rows.length === 0) throw new BadInput("There is no table here. Copy its cells in a spreadsheet, and paste them.");
  const { across, down, cells, notes } = layoutOf(rows);
  if (across && down) {
    requireMatches(down, across, "row", "column");
    requireMatches(across, down, "column", "row");
  }
  const n = cells.length;
  const ragged = cells.findIndex((row) => row.length !== n);
  if (ragged >= 0) {
    const found = `it has ${n} rows of trips, and row ${ragged + 1} has ${cells[ragged].length} cells`;
    throw new BadInput(`The table must be square, with a row and a column for each zone, but ${found}.`);
  }
  if (n < 2 || n > MOST_TYPED_ZONES) {
    throw new BadInput(`The lab takes 2 to ${MOST_TYPED_ZONES} zones, not ${n}. The library takes larger cities.`);
  }
  const names = down ?? across ?? numbered(n);
  if (names.length !== n || new Set(names).size < n || names.includes("")) {
    throw new BadInput(`Each of the ${n} zones needs a name of its own, or leave out all the names.`);
  }
  const order = names.map((name) => (across ?? names).indexOf(name));
  const summary = `Read ${n} zones, ${across || down ? "with" : "without"} names, and origins in rows.`;
  return { names, cells: cells.map((row) => order.map((j) => row[j])), note: [summary, ...notes].join(" ") };
}

/**
 * Bare numbers fill the cells from row `i` and column `j` on, as in a spreadsheet. A table that is too large for that,
 * or has names or totals, is a whole city, which only the first cell takes.
 * @type {(table: Table, text: string, i: number, j: number) => Pasted}
 */
export function pastedAt(table, text, i, j) {
  const rows = columnIn(text) ?? split(text);
  const { across, down, cells: block, notes } = layoutOf(rows);
  const [height, width] = [rows.length, columnsIn(rows)];
  const isBare = !across && !down && block.flat().length === rows.flat().length;
  const fits = Math.max(i + height, j + width) <= table.names.length;
  if (isBare && fits) {
    const cells = table.cells.map((row, from) => row.map((cell, to) => block[from - i]?.[to - j] ?? cell));
    const summary = `Filled ${height} by ${width} cells. To replace the whole city, use “Paste a table”.`;
    return { names: table.names, cells, note: [summary, ...notes].join(" ") };
  }
  if (i === 0 && j === 0) return readTable(text);
  const reason = isBare ? `${height} by ${width} cells do not fit from here` : "This table has names or totals";
  throw new BadInput(`${reason}, so nothing was pasted. To replace the whole city, use “Paste a table”.`);
}

/**
 * Whether a cell can take this text as it is.
 * @param {string} text
 */
export const isOneCell = (text) => linesOf(text).length === 1 && !text.includes("\t") && !ungrouped([text.trim()]).note;

/** @type {(names: string[], others: string[], kind: string, otherKind: string) => void} */
function requireMatches(names, others, kind, otherKind) {
  const lone = names.find((name) => name && !others.includes(name));
  if (lone) throw new BadInput(`The ${kind} “${shortened(lone, 20)}” has no ${otherKind} of the same name.`);
}

/** @param {string} text */
const linesOf = (text) => text.replace(/(\r\n|[\r\n])$/, "").split(/\r\n|[\r\n]/);

/**
 * The rows of a single column of numbers, if the text is one. There a comma parts nothing, and a blank line is a cell.
 * @param {string} text
 */
function columnIn(text) {
  const lines = linesOf(text).map((line) => line.trim());
  const isColumn = !text.includes("\t") && ungrouped(lines).cells.every((cell) => cell === "" || isNumber(cell));
  return isColumn ? lines.map((line) => [line]) : undefined;
}

/**
 * Cells are parted by tabs, or else by semicolons, commas or spaces. Quotes keep a cell together.
 * @param {string} text
 */
function split(text) {
  const bare = text.replace(/"[^"]*"/g, "");
  const mark = ["\t", ";", ","].find((candidate) => bare.includes(candidate));
  const lines = linesOf(text).filter((line) => line.trim() !== "" || line.includes("\t"));
  if (!mark) return lines.map((line) => line.trim().split(/\s+/));
  const cell = new RegExp(`(?<=^|${mark})(?: *"((?:[^"]|"")*)" *(?=${mark}|$)|[^${mark}]*)`, "g");
  return lines.map((line) =>
    [...line.matchAll(cell)].map(([all, quoted]) => (quoted?.replaceAll('""', '"') ?? all).trim()),
  );
}
