// A spreadsheet copies numbers as it shows them, so 1200 may arrive as 1,200 or 1.200 or 1 200.

const SPACES = "'’\\s";

/**
 * A mark separates thousands if it could do so in every cell that has it. If both comma and point could, neither does.
 * @param {string[]} cells
 * @returns {{ cells: string[], note: string }} The note gives an example, and is empty if no cell changed.
 */
export function ungrouped(cells) {
  const numbers = cells.filter((cell) => /\d/.test(cell));
  const points = [",", "."].filter((mark) => {
    const marked = numbers.filter((cell) => cell.includes(mark));
    return marked.length > 0 && marked.every((cell) => groupedBy(mark).test(cell));
  });
  const marks = points.length === 1 ? SPACES + points[0] : SPACES;
  const [grouped, separators] = [groupedBy(marks), new RegExp(`[${marks}]`, "g")];
  const plain = cells.map((cell) => (grouped.test(cell) ? cell.replace(separators, "") : cell));
  const at = cells.findIndex((cell, i) => cell !== plain[i]);
  return { cells: plain, note: at < 0 ? "" : `Numbers such as ${cells[at]} were read as ${plain[at]}.` };
}

/**
 * Digits in threes, and then perhaps decimals, after the other mark.
 * @param {string} marks
 */
const groupedBy = (marks) => new RegExp(`^[1-9]\\d{0,2}([${marks}]\\d{3})+((?![${marks}])[.,]\\d*)?$`);
