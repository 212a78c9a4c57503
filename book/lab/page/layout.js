// Which of a pasted table's cells are trips, and which are its title, its names and its totals.

import { range, sum } from "../numbers.js";
import { isNumber, shortened } from "../settings.js";
import { ungrouped } from "./thousands.js";

/** @typedef {{ across?: string[], down?: string[], cells: string[][], notes: string[] }} Layout */

const DASH = /^[-–—]$/;
const ROUNDING = 0.05; // The share by which totals may miss their sums, since cells are copied as they are shown.
const TOTAL = /^(grand |row |column )?(totals?|sum|all)$/i; // For the totals of a table that was copied only in part.

/** @param {string} cell */
const isWord = (cell) => /\p{L}/u.test(cell) && !isNumber(cell);

/** @param {string} cell */
const isBlank = (cell) => cell === "" || DASH.test(cell);

/** @param {string[]} cells */
const areWords = (cells) => cells.filter(isWord).length > 1 && cells.every((cell) => cell === "" || isWord(cell));

/** @param {string[][]} rows */
export const columnsIn = (rows) => rows.reduce((most, row) => Math.max(most, row.length), 0);

/** @param {string[][]} rows */
const transposed = (rows) => range(rows[0]?.length ?? 0).map((j) => rows.map((row) => row[j] ?? ""));

/**
 * Only around a table with names is an empty row or column known to be no zone.
 * @param {string[][]} rows
 * @returns {Layout} Its notes tell of all that was left out or guessed.
 */
export function layoutOf(rows) {
  const tidied = headings(withoutTitle(withoutMargins(rows)));
  return withoutTotals(withPlainNumbers(tidied.across && tidied.down ? tidied : headings(rows)));
}

/** @param {string[][]} rows */
function withoutMargins(rows) {
  const isFilled = range(columnsIn(rows)).map((j) => rows.some((row) => row[j]));
  return rows.filter((row) => row.some(Boolean)).map((row) => row.filter((_, j) => isFilled[j]));
}

/**
 * A title, such as the first line of a pivot table, is words that stop short of the last column, above the names.
 * @param {string[][]} rows
 */
function withoutTitle(rows) {
  const last = columnsIn(rows) - 1;
  const start = rows.findIndex((row) => row[last] || !row.some(isWord));
  return start > 0 && repeated(rows.slice(start)).length > 1 ? rows.slice(start) : rows;
}

/**
 * What stands both in the first row and in the first column, apart from their corner.
 * @param {string[][]} rows
 */
const repeated = ([[, ...top], ...rest]) =>
  [...new Set(top)].filter((cell) => !isBlank(cell) && rest.some(([first]) => first === cell));

/** @type {(rows: string[][]) => Layout} */
function headings(rows) {
  const bare = { cells: rows, notes: [] };
  if (rows.length < 2) return bare;
  const [[corner, ...top], ...rest] = rows;
  const [side, body] = [rest.map((row) => row[0]), rest.map((row) => row.slice(1))];
  const named = { across: top, down: side, cells: body, notes: [] };

  if (areWords(side) && rest[0].length === top.length + 2) return { ...named, across: rows[0] };
  if (repeated(rows).length > 1 && isWord(corner)) return named;
  if (isWord(corner) && areWords([corner, ...top]) && !areWords(side)) return { ...bare, across: rows[0], cells: rest };
  if (isWord(corner) && areWords([corner, ...side]) && !areWords(top)) {
    return { ...bare, down: [corner, ...side], cells: [top, ...body] };
  }
  if (areWords(top) || areWords(side) || repeated(rows).some(isWord)) return named;

  const unmatched = Math.max(...[top, side].map((line) => line.filter((cell) => !isWord(cell)).length));
  if (repeated(rows).length < Math.max(unmatched - 1, 2)) return bare;
  return repeated(rows).length === unmatched && numbersAreNames(rows)
    ? { ...named, notes: ["The first row and column were read as names. If they are trips, put 0 in the corner."] }
    : { ...bare, notes: ["The first row and column were read as trips. If they are names, put a word in the corner."] };
}

/**
 * Given that the first row repeats the first column, they are names if their corner is blank. But trips with a blank
 * diagonal look the same if they are symmetric, so there the names must count up by one.
 * @param {string[][]} rows
 */
function numbersAreNames(rows) {
  const [corner, ...top] = rows[0].filter((cell) => !isWord(cell));
  if (!isBlank(corner)) return false;
  if (!rows.slice(0, top.length + 1).every((row, i) => isBlank(row[i]))) return true;
  const isInOrder = top.every((name, i) => name === rows[i + 1][0]);
  const isSymmetric = String(rows) === String(transposed(rows));
  const countsUp = top.every((name, i) => Number(name) === Number(top[0]) + i);
  return isInOrder && (countsUp || !isSymmetric);
}

/** @type {(layout: Layout) => Layout} */
function withPlainNumbers(layout) {
  const { cells: plain, note } = ungrouped(layout.cells.flat());
  let next = 0;
  const cells = layout.cells.map((row) => row.map(() => plain[next++].replace(DASH, "0")));
  return { ...layout, cells, notes: note ? [...layout.notes, note] : layout.notes };
}

/**
 * A row of totals is the sum of the other rows, and a column likewise. A square table has both, in the same place,
 * or neither.
 * @type {(layout: Layout) => Layout}
 */
function withoutTotals(layout) {
  const { across, down, cells, notes } = layout;
  let [row, column] = [down, across].map((names) => names?.findIndex((name) => TOTAL.test(name)) ?? -1);
  const areHeaded = row >= 0 || column >= 0;
  if (row < 0) row = sumAmong(cells);
  if (column < 0) column = sumAmong(transposed(cells));
  const spare = cells.length - (cells[0]?.length ?? 0);
  const areBoth = row >= 0 && column >= 0 && (spare !== 0 || row === column);
  const isOne = (row >= 0 && spare === 1) || (column >= 0 && spare === -1);
  if (!areHeaded && !areBoth && !isOne) return layout;

  /** @type {(kind: string, at: number, names?: string[]) => string[]} */
  const title = (kind, at, names) =>
    at < 0 ? [] : [`${kind} ${names?.[at] ? `“${shortened(names[at], 20)}”` : at + 1}`];
  const titles = [...title("row", row, down), ...title("column", column, across)];
  return {
    across: across?.filter((_, j) => j !== column),
    down: down?.filter((_, i) => i !== row),
    cells: cells.filter((_, i) => i !== row).map((line) => line.filter((_, j) => j !== column)),
    notes: [...notes, `Totals were left out: ${titles.join(" and ")}.`],
  };
}

/**
 * Which line is the sum of two or more others, or −1.
 * @param {string[][]} lines
 */
function sumAmong(lines) {
  if (lines.length < 3) return -1;
  const value = (/** @type {string} */ cell) => Number(cell.replace(",", "."));
  const wholes = transposed(lines).map((crossing) => sum(crossing.map(value)));
  const misses = lines.map((line, at) => {
    // With no grand total a busy zone can look the same, so then only a last line of three or more exact sums counts.
    const lacksCorner = at >= 3 && at === lines.length - 1 && at === line.length - 1 && line[at] === "";
    const totals = (lacksCorner ? line.slice(0, at) : line).map(value);
    const miss = sum(totals.map((total, i) => Math.abs(wholes[i] - 2 * total))) / sum(totals);
    return totals.length > 1 && miss >= 0 && miss < (lacksCorner ? 1e-9 : ROUNDING) ? miss : Infinity;
  });
  const least = misses.reduce((one, other) => Math.min(one, other));
  return least < Infinity ? misses.lastIndexOf(least) : -1;
}
