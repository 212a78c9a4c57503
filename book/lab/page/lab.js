// The lab's page. It opens what the address holds, and keeps the address in step with the reader's changes.

import { decode, encode } from "../address.js";
import { cityLab } from "./city.js";
import { faultIn, message } from "./controls.js";
import { dayLab } from "./day.js";

/**
 * @import { CityState, DayState, State } from "../address.js"
 * @import { Preset } from "./controls.js"
 */

const PAUSE = 350; // Milliseconds between changes of the address. Browsers refuse a flood of them.

/**
 * @param {HTMLElement} cityRoot
 * @param {HTMLElement} dayRoot
 */
export function labPage(cityRoot, dayRoot) {
  const [cities, days] = [cityRoot, dayRoot].map(presetsOf);
  const notice = message();
  cityRoot.before(notice);
  /** @type {State} */
  let state = {};
  let timer = 0;
  let writtenAt = -Infinity;
  let query = location.search;

  const damage = faultIn(() => (state = decode(query)));
  const advice = "Ask for it again. What follows is the lab's own example.";
  notice.textContent = damage && `This link cannot be opened. ${damage} ${advice}`;
  cityLab(
    cityRoot,
    cities,
    state.city ?? /** @type {CityState} */ (decode(cities[0].query).city),
    (city) => save({ city }),
    (city) => addressOf({ ...state, city }, "#a-city"),
  );
  dayLab(
    dayRoot,
    days,
    state.day ?? /** @type {DayState} */ (decode(days[0].query).day),
    (day) => save({ day }),
    (day) => addressOf({ ...state, day }, "#a-day"),
  );

  /** @param {State} changes */
  function save(changes) {
    state = { ...state, ...changes };
    notice.textContent = "";
    // Half-typed input may have no address that opens. Then the last one stands.
    if (!faultIn(() => decode(encode(state)))) query = `?${encode(state)}`;
    clearTimeout(timer);
    const wait = writtenAt + PAUSE - performance.now();
    if (wait <= 0) writeAddress();
    else timer = setTimeout(writeAddress, wait);
  }

  function writeAddress() {
    if (location.search !== query) history.replaceState(null, "", query + location.hash);
    writtenAt = performance.now();
  }

  addEventListener("popstate", writeAddress); // Back within the page returns to a place, and not to an older market.
  addEventListener("load", () => notice.textContent && notice.scrollIntoView({ block: "center" }));
}

/** @type {(state: State, hash: string) => string} */
const addressOf = (state, hash) => new URL(`?${encode(state)}${hash}`, location.href).href;

/**
 * The markets that the book's build wrote into an element, with their queries as this page would write them.
 * @type {(root: HTMLElement) => Preset[]}
 */
function presetsOf(root) {
  /** @type {Preset[]} */
  const presets = JSON.parse(root.dataset.presets ?? "[]");
  return presets.map((preset) => ({ ...preset, query: encode(decode(preset.query)) }));
}
