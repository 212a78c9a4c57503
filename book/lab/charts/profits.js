// Profit against the cost of an AV, with the band shaded and the gain from mixing below.

import { svg } from "../dom.js";
import { clamp } from "../numbers.js";
import { INK, LINES, box, gutter, label, legend, line, picture, scale, vertical, xAxis, yAxis } from "./axes.js";

/**
 * @import { Attributes } from "../dom.js"
 * @import { Curve, Point } from "../solver/band.js"
 * @import { Scale } from "./axes.js"
 * @typedef {{ unit: number, cost: string, profit: string }} Titles The axis shows k times `unit`.
 */

export const STEADY = { unit: 1, cost: "k, the cost of an AV relative to a driver", profit: "Profit per period" };

/**
 * @param {Curve} curve
 * @param {number | undefined} k The cost to mark, where the reader chooses one.
 * @param {number} width
 * @param {Titles} titles
 */
export function profitChart({ points, mixed, low, high, peak }, k, width, titles) {
  const profits = points.flatMap(({ hv, av, best }) => [hv, av, best]);
  const [least, most] = [Math.min(...profits), Math.max(...profits)];
  const pad = 0.05 * (most - least || most || 1);
  const level = scale(Math.max(least - pad, 0), most + pad, 216, 30, 7);
  const gain = scale(0, 115 * peak.gain || 0.01, 326, 258, 3);
  const [first, last] = [points[0].k, points[points.length - 1].k];
  const x = scale(first * titles.unit, last * titles.unit, gutter(level, gain), width - 16, width / 70);
  const across = (/** @type {number} */ value) => x.at(value * titles.unit);
  /** @type {(y: Scale, value: (point: Point) => number, style: Attributes) => SVGElement} */
  function trace(y, value, style) {
    const path = points.map((point) => [across(point.k), y.at(value(point))]);
    return line(path, style);
  }

  const bands = [level, gain].flatMap((y) => [
    ...mixed.map(([from, to]) => box(across(from), across(to), y.to, y.from, { ...INK.mixed, opacity: 0.13 })),
    ...[low, high].map((end) => vertical(across(end), y.to, y.from, { opacity: 0.3 })),
  ]);
  const drawn = picture(
    width,
    398,
    "Profit of each fleet against the cost of an AV, with the gain from mixing below.",
    ...bands,
    ...yAxis(x, level, titles.profit),
    ...yAxis(x, gain, "Gain from mixing (%)"),
    ...xAxis(x, gain, titles.cost),
    trace(level, (point) => point.best, LINES.mixed),
    trace(level, (point) => point.hv, LINES.hv),
    trace(level, (point) => point.av, LINES.av),
    trace(gain, (point) => 100 * point.gain, { ...INK.mixed, "stroke-width": 2.5 }),
    ...(k === undefined ? [] : marker(across(k), x, [level, gain])),
    ...legend(width / 2, 386, [
      ["best fleet", LINES.mixed],
      ["HVs only", LINES.hv],
      ["AVs only", LINES.av],
    ]),
  );
  return { drawn, kAt: (/** @type {number} */ pixel) => clamp(x.valueAt(pixel) / titles.unit, first, last) };
}

/**
 * A line at the reader's own cost, or an arrow toward it if it is off the chart.
 * @type {(at: number, x: Scale, panels: Scale[]) => SVGElement[]}
 */
function marker(at, x, panels) {
  if (at < x.from - 1) return [label(x.from + 4, panels[0].from - 10, "← your cost", { "text-anchor": "start" })];
  if (at > x.to + 1) return [label(x.to, panels[0].to + 10, "your cost →", { "text-anchor": "end" })];
  return [
    ...panels.map(({ from, to }) => vertical(at, to, from, { "stroke-width": 1.5 })),
    svg("circle", { cx: at, cy: panels[0].from, r: 5.5 }),
  ];
}
