// The lab's first half: a network and its costs, solved under each rule.

import { CITY, STAR, decode, encode } from "../address.js";
import { flowChart, tag } from "../charts/flows.js";
import { STEADY } from "../charts/profits.js";
import { button, html, onWidthChange, widthOf } from "../dom.js";
import { cityCurve, cityOf, numbered, tableOf } from "../markets.js";
import { decimalsFor, fixed, percent, range, significant, typed } from "../numbers.js";
import { shortened } from "../settings.js";
import { AV, HV } from "../solver/dispatch.js";
import { meetsAssumption1, solveSteady } from "../solver/steady.js";
import { latestOnly } from "../steps.js";
import * as words from "../words.js";
import { CurvePanel, NumberControl, Presets, Results, Takeaway, Verdict } from "./controls.js";
import { cityInPython } from "./python.js";
import { TripTable } from "./table.js";
import { Undo } from "./undo.js";

/**
 * @import { CityState, Table } from "../address.js"
 * @import { City } from "../markets.js"
 * @import { Answer } from "../solver/dispatch.js"
 * @import { Rule } from "../solver/steady.js"
 * @import { Preset } from "./controls.js"
 */

const RULES = /** @type {const} */ (["free", "hv", "av"]);

/**
 * @param {HTMLElement} root
 * @param {Preset[]} markets
 * @param {CityState} state
 * @param {(state: CityState) => void} save
 * @param {(state: CityState) => string} linkTo
 */
export function cityLab(root, markets, state, save, linkTo) {
  /** @type {{ city: City, answers: Record<Rule, Answer> } | undefined} */
  let solved;

  /** @param {CityState} next */
  function adopt(next) {
    state = next;
    save(state);
    update();
  }
  const undo = new Undo(root, adopt);
  /** @param {Partial<CityState>} changes */
  function change(changes) {
    const next = { ...state, ...changes };
    undo.record(state, next);
    adopt(next);
  }
  /** @type {(name: string, text: string) => void} */
  const setNumber = (name, text) => change({ numbers: { ...state.numbers, [name]: text } });

  const presets = new Presets(markets, (query) => change({ ...decode(query).city }), undo.element);
  const shuffle = button("Random trips", () => change({ network: randomTable(tableSize()) }));
  const table = new TripTable((network) => change({ network }), shuffle);
  const tableSize = () => table.grid.tBodies[0]?.rows.length ?? 3;
  const starControls = STAR.map(
    (name) => new NumberControl(name, (text) => change({ network: { ...state.network, [name]: text } })),
  );
  const controls = CITY.map((name) => new NumberControl(name, (text) => setNumber(name, text)));
  const topFare = controls[CITY.indexOf("highest")].element;

  const verdict = new Verdict();
  const curve = new CurvePanel((k) => setNumber("k", typed(k, 4)));
  const cards = RULES.map((rule) => ruleCard(rule, () => change({ rule })));
  const comparison = html("p", { class: "lab-comparison", role: "status" });
  const flows = html("div", { class: "lab-flows" });
  const key = html("p", { class: "lab-aside" });
  const zones = html("div", { class: "lab-scroll" });
  const takeaway = new Takeaway(
    () => linkTo(state),
    () => cityInPython(cityOf(state)),
  );
  const ruleGroup = html(
    "div",
    { class: "lab-rules", role: "radiogroup", "aria-label": "Whose flows to show" },
    ...cards.map((card) => card.element),
  );
  const results = new Results(
    verdict.element,
    html("div", { class: "lab-columns" }, curve.element, html("div", {}, ruleGroup, comparison, flows, key)),
    html("details", { class: "lab-more" }, html("summary", {}, "Fares and vehicles, zone by zone"), zones),
    takeaway.element,
  );
  const starSliders = html("div", { class: "lab-star" }, ...starControls.map((control) => control.element));
  const sliders = html("div", { class: "lab-sliders" }, ...controls.map((control) => control.element));
  const inputs = html("div", { class: "lab-inputs" }, starSliders, table.element, sliders);
  root.replaceChildren(html("div", { class: "lab-bench" }, presets.element, inputs), results.element);
  const run = latestOnly(results.body);
  topFare.hidden = true;
  onWidthChange(flows, drawFlows);
  update();

  function update() {
    const { network, numbers } = state;
    presets.show(encode({ city: state }));
    starSliders.hidden = "cells" in network;
    if (numbers.highest !== "1") topFare.hidden = false; // Only a link from a chapter's rerun sets it.
    const starIsSound = "cells" in network || STAR.map((name, i) => starControls[i].show(network[name])).every(Boolean);
    const checks = [
      starIsSound && table.show(tableOf(network)),
      ...CITY.map((name, i) => controls[i].show(numbers[name])),
    ];
    const sound = checks.every(Boolean);
    results.show(sound);
    run(sound ? solveAndShow(cityOf(state)) : [].values());
  }

  /** @type {(city: City) => Generator<void, void>} */
  function* solveAndShow(city) {
    takeaway.refresh();
    const answers = {
      free: yield* solveSteady(city, "free"),
      hv: yield* solveSteady(city, "hv"),
      av: yield* solveSteady(city, "av"),
    };
    solved = { city, answers };
    const answer = answers[state.rule];
    verdict.show(answer.regime, `${words.RULES[state.rule]} at k = ${city.k}: ${words.cityOutcome(answer)}`);
    RULES.forEach((rule, i) => cards[i].show(answers[rule], answers.free, rule === state.rule));
    comparison.textContent = words.comparison(answers, meetsAssumption1(city));
    zones.replaceChildren(zoneTable(city, answer));
    key.textContent = city.names
      .flatMap((name, i) => (tag(city.names, i) === name ? [] : title(city.names, i)))
      .join(" · ");
    drawFlows();
    yield* curve.show(city, cityCurve, { ...STEADY, profit: "Profit per period, under free dispatch" }, words.band);
  }

  function drawFlows() {
    if (solved) flows.replaceChildren(flowChart(solved.city, solved.answers[state.rule], widthOf(flows)));
  }
}

/**
 * A rule's profit and its proof. Choosing it shows that rule's flows.
 * @param {Rule} rule
 * @param {() => void} chosen
 */
function ruleCard(rule, chosen) {
  const radio = html("input", { type: "radio", name: "lab-rule", value: rule });
  radio.addEventListener("change", chosen);
  const [profit, loss, proof] = [html("b"), html("span", { class: "loss" }), html("small")];
  return {
    element: html("label", { class: "lab-rule" }, html("span", {}, radio, words.RULES[rule]), profit, loss, proof),
    /** @type {(answer: Answer, free: Answer, checked: boolean) => void} */
    show(answer, free, checked) {
      const share = 1 - answer.profit / free.profit;
      radio.checked = checked;
      profit.textContent = words.money(answer.profit);
      loss.textContent = share > 1e-9 ? `−${percent(share)}` : "";
      proof.textContent = words.proof(answer);
      proof.className = answer.proved ? "" : "lab-problem";
    },
  };
}

/**
 * A zone's name, after its mark on the chart if that is something else.
 * @type {(names: string[], zone: number) => string}
 */
const title = (names, zone) =>
  tag(names, zone) === names[zone] ? names[zone] : `${tag(names, zone)}. ${shortened(names[zone], 30)}`;

/** @type {(city: City, answer: Answer) => HTMLElement} */
function zoneTable({ names, theta, highest }, { fares, rides, idle }) {
  const headings = ["zone", "potential riders", "fare", "HV rides", "idle HVs", "AV rides", "idle AVs"];
  const rows = names.map((_, i) => {
    const count = (/** @type {number} */ value) => significant(value, 4);
    const fare = theta[i] > 0 ? fixed(fares[i], decimalsFor(highest, 5)) : "–";
    const cells = [
      count(theta[i]),
      fare,
      ...[HV, AV].flatMap((fleet) => [count(rides[fleet][i]), count(idle[fleet][i])]),
    ];
    return html("tr", {}, html("th", { scope: "row" }, title(names, i)), ...cells.map((cell) => html("td", {}, cell)));
  });
  const head = html("tr", {}, ...headings.map((heading) => html("th", { scope: "col" }, heading)));
  return html("table", { class: "lab-zones" }, html("thead", {}, head), html("tbody", {}, ...rows));
}

/**
 * A ring of trips, which meets Assumption 1, and half of the other pairs.
 * @type {(n: number) => Table}
 */
function randomTable(n) {
  /** @type {(from: number, to: number) => boolean} */
  const linked = (from, to) => to === (from + 1) % n || (to !== from && Math.random() < 0.5);
  const cells = range(n).map((from) =>
    range(n).map((to) => (linked(from, to) ? String(Math.ceil(9 * Math.random())) : "0")),
  );
  return { names: numbered(n), cells };
}
