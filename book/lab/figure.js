// A chapter's live figure. It takes over the picture that `show.live` left, and redraws it as sliders move.

import { decode, encode } from "./address.js";
import { flowChart } from "./charts/flows.js";
import { fleetChart } from "./charts/hours.js";
import { STEADY, profitChart } from "./charts/profits.js";
import { html, onWidthChange, prose, widthOf } from "./dom.js";
import { cityCurve, cityOf, dayOf } from "./markets.js";
import { typed } from "./numbers.js";
import { SETTINGS } from "./settings.js";
import { dayProblem, fleetsOf } from "./solver/day.js";
import { solveFreely } from "./solver/dispatch.js";
import { solveSteady } from "./solver/steady.js";
import { finish } from "./steps.js";
import * as words from "./words.js";

/**
 * @import { CityState, DayState, Star } from "./address.js"
 *
 * @typedef {object} Knob A slider, which writes its value into the state.
 * @property {keyof typeof SETTINGS} name
 * @property {Record<string, string>} owner
 * @property {[min: number, max: number, step: number]} [reach]
 *
 * @typedef {{ knobs: Knob[], draw: (width: number) => [picture: SVGSVGElement, sentence: string] }} View
 */

const WIDEST = 560;

/** @param {HTMLElement} figure */
export function liveFigure(figure) {
  const link = /** @type {HTMLAnchorElement | null} */ (figure.querySelector("a[data-lab]"));
  const [picture, caption] = [figure.querySelector("img"), figure.querySelector("figcaption")];
  if (!link || !picture || !caption) return;
  const state = decode(link.dataset.lab ?? "");
  const view = state.city ? cityView(state.city) : dayView(/** @type {DayState} */ (state.day));
  const status = html("p", { role: "status" });

  const redraw = () => {
    const width = Math.min(widthOf(figure), WIDEST);
    const [drawn, sentence] = view.draw(width);
    picture.src = `data:image/svg+xml,${encodeURIComponent(new XMLSerializer().serializeToString(drawn))}`;
    picture.width = width;
    picture.alt = `${drawn.ariaLabel} ${sentence}`;
    status.replaceChildren(...prose(sentence));
    if (link.href) link.search = encode(state);
  };
  redraw(); // If this fails, the picture still stands.

  figure.classList.add("slider");
  picture.before(...view.knobs.map((knob) => slider(knob, redraw)));
  picture.after(status);
  caption.textContent = figure.dataset.live ?? "";
  if (link.href) {
    link.textContent = "Open it in the lab.";
    caption.append(" ", link);
  }
  onWidthChange(figure, redraw);
}

/** @type {(knob: Knob, redraw: () => void) => HTMLElement} */
function slider({ name, owner, reach }, redraw) {
  const { symbol, meaning } = SETTINGS[name];
  const [low, high, step] = reach ?? SETTINGS[name].slider;
  const start = Number(owner[name]);
  const [min, max] = [Math.min(low, start), Math.max(high, start)];
  const input = html("input", {
    type: "range",
    min,
    max,
    step,
    autocomplete: "off",
    "aria-label": `${symbol}, ${meaning}`,
  });
  input.value = owner[name];
  const shown = html("span", {}, owner[name]);
  input.addEventListener("input", () => {
    shown.textContent = owner[name] = typed(input.valueAsNumber);
    redraw();
  });
  const title = html("b", {}, symbol);
  if (symbol.length > 1) title.append(html("small", {}, meaning));
  return html("label", {}, title, input, shown);
}

/** @type {(state: CityState) => View} */
const cityView = (state) => ("cells" in state.network ? flowView(state) : starView(state, state.network));

/** @type {(state: CityState) => View} */
function flowView(state) {
  const { points } = finish(cityCurve(cityOf(state)));
  const [first, last] = [points[0].k, points[points.length - 1].k];
  const reach = /** @type {Knob["reach"]} */ ([Math.floor(100 * first) / 100, Math.ceil(100 * last) / 100, 0.0005]);
  return {
    knobs: [{ name: "k", owner: state.numbers, reach }],
    draw(width) {
      const city = cityOf(state);
      const answer = finish(solveSteady(city, "free"));
      const outcome = words.cityOutcome(answer, answer.profit.toFixed(4));
      const sentence = `At k = ${city.k} the regime is ${answer.regime}: ${outcome} ${words.proof(answer)}.`;
      return [flowChart(city, answer, width), sentence];
    },
  };
}

/** @type {(state: CityState, star: Star) => View} */
const starView = (state, star) => ({
  knobs: [
    { name: "xi", owner: star },
    { name: "beta", owner: state.numbers },
  ],
  draw(width) {
    const curve = finish(cityCurve(cityOf(state)));
    return [profitChart(curve, undefined, width, STEADY).drawn, words.band(curve)];
  },
});

/** @type {(state: DayState) => View} */
function dayView(state) {
  const { wage, period } = dayOf(state);
  const step = 10 ** Math.floor(Math.log10(wage / 200));
  const shortest = Math.floor(period / 15 + 1) / 4; // The first quarter of an hour beyond one period.
  const owner = state.numbers;
  return {
    knobs: [
      { name: "day.cost", owner, reach: [0, 1.5 * wage, step] },
      { name: "day.saved", owner },
      { name: "day.wage", owner, reach: [Number(typed(wage / 2, 1)), 2 * wage, step] },
      { name: "day.shift", owner, reach: [shortest, Math.max(12, 2 * shortest), 0.25] },
    ],
    draw(width) {
      const day = dayOf(state);
      const answer = solveFreely(dayProblem(day));
      const fleets = fleetsOf(day, answer);
      const sentence = `As one zone, ${words.dayOutcome(answer, fleets)}`;
      return [fleetChart(fleets, period, width, 320), `${sentence} ${words.proof(answer)}.`];
    },
  };
}
