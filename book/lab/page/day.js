// The lab's second half: a day in one zone.

import { DAY, decode, encode } from "../address.js";
import { fleetChart } from "../charts/hours.js";
import { html, onWidthChange, widthOf } from "../dom.js";
import { dayCurve, dayOf } from "../markets.js";
import { typed } from "../numbers.js";
import { SETTINGS, parsed, requireLongShift } from "../settings.js";
import { dayProblem, fleetsOf } from "../solver/day.js";
import { solveFreely } from "../solver/dispatch.js";
import { latestOnly } from "../steps.js";
import * as words from "../words.js";
import { CurvePanel, NumberControl, Presets, Results, Takeaway, Verdict } from "./controls.js";
import { DemandEditor } from "./demand.js";
import { dayInPython } from "./python.js";
import { Undo } from "./undo.js";

/**
 * @import { DayState } from "../address.js"
 * @import { Day } from "../solver/day.js"
 * @import { Preset } from "./controls.js"
 */

/**
 * @param {HTMLElement} root
 * @param {Preset[]} markets
 * @param {DayState} state
 * @param {(state: DayState) => void} save
 * @param {(state: DayState) => string} linkTo
 */
export function dayLab(root, markets, state, save, linkTo) {
  /** @type {{ day: Day, fleets: number[][] } | undefined} */
  let solved;

  /** @param {DayState} next */
  function adopt(next) {
    state = next;
    save(state);
    update();
  }
  const undo = new Undo(root, adopt);
  /** @param {Partial<DayState>} changes */
  function change(changes) {
    const next = { ...state, ...changes };
    undo.record(state, next);
    adopt(next);
  }
  /** @type {(name: string, text: string) => void} */
  const setNumber = (name, text) => change({ numbers: { ...state.numbers, [name]: text } });

  const presets = new Presets(markets, (query) => change({ ...decode(query).day }), undo.element);
  const demand = new DemandEditor(change);
  const controls = DAY.map((name) => new NumberControl(name, (text) => setNumber(name, text)));
  const periodControl = controls[DAY.indexOf("day.period")];
  const folded = [controls[DAY.indexOf("day.highest")], periodControl];
  demand.typing.append(...folded.map((control) => control.element));

  const verdict = new Verdict();
  const vehicles = html("div", { class: "lab-fleets" });
  const proof = html("p");
  const curve = new CurvePanel((k) => setNumber("day.cost", typed(k * dayOf(state).wage, 4)));
  const takeaway = new Takeaway(
    () => linkTo(state),
    () => dayInPython(dayOf(state)),
  );
  const results = new Results(
    verdict.element,
    html("div", { class: "lab-columns" }, html("div", {}, vehicles, proof), curve.element),
    takeaway.element,
  );
  const inView = controls.filter((control) => !folded.includes(control));
  const sliders = html("div", { class: "lab-sliders" }, ...inView.map((control) => control.element));
  const inputs = html("div", { class: "lab-columns" }, demand.element, sliders);
  root.replaceChildren(html("div", { class: "lab-bench" }, presets.element, inputs), results.element);
  const run = latestOnly(results.body);
  onWidthChange(vehicles, drawFleets);
  update();

  function update() {
    const { numbers } = state;
    presets.show(encode({ day: state }));
    const period = periodControl.show(numbers["day.period"])
      ? parsed(numbers["day.period"], SETTINGS["day.period"])
      : 0;
    const checks = DAY.map((name, i) =>
      controls[i].show(numbers[name], (value) => name === "day.shift" && requireLongShift(value, period)),
    );
    if (folded.some((control) => control.fault.textContent)) demand.typing.open = true;
    const sound = demand.show(state, period) && checks.every(Boolean);
    results.show(sound);
    run(sound ? solveAndShow(dayOf(state)) : [].values());
  }

  /** @type {(day: Day) => Generator<void, void>} */
  function* solveAndShow(day) {
    takeaway.refresh();
    const answer = solveFreely(dayProblem(day));
    solved = { day, fleets: fleetsOf(day, answer) };
    verdict.show(answer.regime, `At k = ${typed(day.k, 3)}: ${words.dayOutcome(answer, solved.fleets)}`);
    proof.textContent = `${words.proof(answer)}.`;
    proof.className = answer.proved ? "lab-aside" : "lab-problem";
    drawFleets();
    const titles = { unit: day.wage, cost: "the cost of an AV ($ an hour)", profit: "Profit ($)" };
    yield* curve.show(day, dayCurve, titles, (found) => words.band(found, (k) => words.dollars(k * day.wage)));
  }

  function drawFleets() {
    if (solved) vehicles.replaceChildren(fleetChart(solved.fleets, solved.day.period, widthOf(vehicles), 376));
  }
}
