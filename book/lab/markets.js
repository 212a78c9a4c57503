// From a state, which is text, to the market that it describes.

import { minutesOf } from "./address.js";
import { range, sum, typed } from "./numbers.js";
import { MINUTES, SETTINGS, TRIPS, parsed, requireLongShift, requireRiders } from "./settings.js";
import { curveOver } from "./solver/band.js";
import { dayProblem } from "./solver/day.js";
import { steadyProblem } from "./solver/steady.js";

/**
 * @import { CityState, DayState, Star, Table } from "./address.js"
 * @import { Day } from "./solver/day.js"
 * @import { Market } from "./solver/steady.js"
 * @typedef {Market & { names: string[], trips: number[][] }} City
 */

export const MOST_TYPED_ZONES = 12;

/**
 * A blank cell has no trips.
 * @param {string} text
 */
export const tripsIn = (text) => (text.trim() === "" ? 0 : parsed(text, TRIPS));

/**
 * @param {CityState} state
 * @returns {City}
 */
export function cityOf({ network, numbers }) {
  const { names, cells } = tableOf(network);
  const trips = cells.map((row) => row.map(tripsIn));
  const theta = trips.map(sum);
  requireRiders(theta);
  const A = trips.map((row, i) => row.map((count) => count / (theta[i] || 1)));
  const number = (/** @type {keyof typeof numbers} */ name) => parsed(numbers[name], SETTINGS[name]);
  return {
    names,
    trips,
    A,
    theta,
    beta: number("beta"),
    omega: number("omega"),
    k: number("k"),
    highest: number("highest"),
  };
}

/**
 * The table itself, or that of the paper's star. A large star's leaves, being alike, are exactly one large zone.
 * @param {Table | Star} network
 * @returns {Table}
 */
export function tableOf(network) {
  if ("cells" in network) return network;
  const [n, xi] = [parsed(network.star, SETTINGS.star), parsed(network.xi, SETTINGS.xi)];
  const leaves = n - 1;
  const [toLeaf, toHub] = [xi / leaves, xi / leaves + 1 - xi];
  if (n > MOST_TYPED_ZONES) {
    const fromLeaves = [typed(leaves * toHub), typed(leaves * (leaves - 1) * toLeaf)];
    return { names: ["hub", `${leaves} leaves`], cells: [["0", "1"], fromLeaves] };
  }
  /** @type {(from: number, to: number) => number} */
  function share(from, to) {
    if (from === to) return 0;
    if (from === 0) return 1 / leaves;
    return to === 0 ? toHub : toLeaf;
  }
  return { names: numbered(n), cells: range(n).map((from) => range(n).map((to) => typed(share(from, to)))) };
}

/** @param {number} zones */
export const numbered = (zones) => range(zones).map((i) => String(i + 1));

/**
 * @param {DayState} state
 * @returns {Day}
 */
export function dayOf({ trips, minutes, numbers }) {
  const number = (/** @type {keyof typeof numbers} */ name) => parsed(numbers[name], SETTINGS[name]);
  const day = {
    trips: trips.map(tripsIn),
    minutes: minutesOf({ trips, minutes }).map((text) => parsed(text, MINUTES)),
    period: number("day.period"),
    wage: number("day.wage"),
    k: number("day.cost") / number("day.wage"),
    saved: number("day.saved"),
    shift: number("day.shift"),
    highest: number("day.highest"),
  };
  requireRiders(day.trips);
  requireLongShift(day.shift, day.period);
  return day;
}

/**
 * On any network, AVs alone are best up to k = 1/(2 − β), and drivers alone from k = 1.
 * @param {Market} market
 */
export const cityCurve = (market) => curveOver((k) => steadyProblem({ ...market, k }), 1 / (2 - market.beta), 1, 1e-7);

/**
 * AVs that park cheaply can pay at a k above 1, but not once they cost more than a driver even when parked, or more
 * than any fare.
 * @param {Day} day
 */
export function dayCurve(day) {
  const ceiling = Math.min(1 / (1 - day.saved), day.highest / day.wage);
  return curveOver((k) => dayProblem({ ...day, k }), 0, ceiling, 1e-5);
}
