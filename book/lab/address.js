// The lab's whole state, as the query of its address. Links that were sent out must go on opening.
//
// Version 1 has a city, a day, or both, and ends in `v=1`, so that a link which was cut short is noticed.
//
//     city   trips, row by row, and one name for each zone; or star and xi. Then beta, omega, k, highest and rule.
//     day    day.trips and day.minutes, by period. Then day.period, .cost, .saved, .wage, .shift and .highest.
//
// Lists of numbers are joined by "_". Other fields are ignored. Values are kept as text, as if they had been typed,
// so that a bad one can be shown in its own box. `support/mixedav_book/lab.py` writes the same format.

import { range } from "./numbers.js";
import { BadInput, shortened } from "./settings.js";

/**
 * @import { Rule } from "./solver/steady.js"
 * @typedef {{ names: string[], cells: string[][] }} Table
 * @typedef {Record<typeof STAR[number], string>} Star
 * @typedef {{ network: Table | Star, numbers: Record<typeof CITY[number], string>, rule: Rule }} CityState
 * @typedef {{ trips: string[], minutes: string[], numbers: Record<typeof DAY[number], string> }} DayState
 * @typedef {{ city?: CityState, day?: DayState }} State
 */

export const STAR = /** @type {const} */ (["star", "xi"]);
export const CITY = /** @type {const} */ (["beta", "omega", "k", "highest"]);
export const DAY = /** @type {const} */ ([
  "day.cost",
  "day.saved",
  "day.wage",
  "day.shift",
  "day.highest",
  "day.period",
]);
export const MOST_PERIODS = 96;
const MOST_ZONES = 20;
const VERSION = "1";

/**
 * The minutes of each period. A single value stands for all of them.
 * @param {Pick<DayState, "trips" | "minutes">} day
 */
export const minutesOf = ({ trips, minutes }) => (minutes.length === 1 ? trips.map(() => minutes[0]) : minutes);

/** @param {State} state */
export function encode({ city, day }) {
  const fields = [];
  if (city) {
    const { network } = city;
    if ("cells" in network) {
      fields.push(["trips", network.cells.flat().join("_")], ...network.names.map((name) => ["name", name]));
    } else {
      fields.push(...Object.entries(network));
    }
    fields.push(...Object.entries(city.numbers), ["rule", city.rule]);
  }
  if (day) {
    fields.push(["day.trips", day.trips.join("_")], ["day.minutes", minutesOf(day).join("_")]);
    fields.push(...Object.entries(day.numbers));
  }
  return new URLSearchParams([...fields, ["v", VERSION]]).toString();
}

/**
 * @param {string} query
 * @returns {State}
 * @throws {BadInput} If the query has the wrong shape.
 */
export function decode(query) {
  const fields = new URLSearchParams(query);
  const hasCity = ["trips", ...STAR, ...CITY].some((name) => fields.has(name));
  const hasDay = [...fields.keys()].some((name) => name.startsWith("day."));
  const version = fields.get("v");
  if (!hasCity && !hasDay && version === null) return {};
  if (!version) throw new BadInput("Its end is missing.");
  if (version !== VERSION) {
    throw new BadInput(`It is of version “${shortened(version, 12)}”, and this lab reads version ${VERSION}.`);
  }
  if (!hasCity && !hasDay) throw new BadInput("It holds no market.");
  return { city: hasCity ? cityFrom(fields) : undefined, day: hasDay ? dayFrom(fields) : undefined };
}

/** @type {(fields: URLSearchParams) => CityState} */
function cityFrom(fields) {
  const rule = required(fields, "rule");
  if (rule !== "free" && rule !== "hv" && rule !== "av") throw new BadInput("Its rule is not free, hv or av.");
  return { network: fields.has("star") ? pick(fields, STAR) : tableFrom(fields), numbers: pick(fields, CITY), rule };
}

/** @type {(fields: URLSearchParams) => Table} */
function tableFrom(fields) {
  const [cells, names] = [required(fields, "trips").split("_"), fields.getAll("name")];
  const n = names.length;
  if (cells.length !== n * n) throw new BadInput(`It has ${cells.length} cells for ${n} zones.`);
  if (n < 2 || n > MOST_ZONES) throw new BadInput(`A link takes 2 to ${MOST_ZONES} zones, and it has ${n}.`);
  if (new Set(names).size < n) throw new BadInput("Two of its zones have the same name.");
  return { names, cells: range(n).map((i) => cells.slice(i * n, (i + 1) * n)) };
}

/** @type {(fields: URLSearchParams) => DayState} */
function dayFrom(fields) {
  const [trips, minutes] = ["day.trips", "day.minutes"].map((name) => required(fields, name).split("_"));
  if (trips.length !== minutes.length || trips.length < 2 || trips.length > MOST_PERIODS) {
    throw new BadInput(`Its day needs riders and minutes for the same 2 to ${MOST_PERIODS} periods.`);
  }
  return { trips, minutes, numbers: pick(fields, DAY) };
}

/** @type {<Name extends string>(fields: URLSearchParams, names: readonly Name[]) => Record<Name, string>} */
function pick(fields, names) {
  return /** @type {any} */ (Object.fromEntries(names.map((name) => [name, required(fields, name)])));
}

/** @type {(fields: URLSearchParams, name: string) => string} */
function required(fields, name) {
  const value = fields.get(name);
  if (value === null) throw new BadInput(`It has no “${name}”.`);
  return value;
}
