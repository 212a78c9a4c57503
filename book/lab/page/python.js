// The lines of Python that solve the same market with the library.

import { numbered } from "../markets.js";
import { range } from "../numbers.js";

/**
 * @import { City } from "../markets.js"
 * @import { Day } from "../solver/day.js"
 */

/**
 * JSON's numbers and strings are Python's too.
 * @param {(number | string)[]} values
 */
const list = (values) => `[${values.map((value) => JSON.stringify(value)).join(", ")}]`;

/** @param {number[]} values */
function longList(values) {
  const lines = range(Math.ceil(values.length / 8)).map((i) => values.slice(8 * i, 8 * i + 8).join(", "));
  return `[\n${lines.map((line) => `    ${line},\n`).join("")}]`;
}

/** @param {City} city */
export function cityInPython({ names, trips, beta, k, omega, highest }) {
  const labels = String(names) === String(numbered(names.length)) ? "" : `, labels=${list(names)}`;
  const willingness = highest === 1 ? "" : `, willingness=mav.Uniform(${highest})`;
  return `import mixedav as mav

trips = [
${trips.map((row) => `    ${list(row)},`).join("\n")}
]
network = mav.Network.from_trips(trips${labels})
market = mav.Market(network, beta=${beta}, k=${k}, omega=${omega}${willingness})
for priority in ("free", "hv", "av"):
    result = mav.solve(market, priority)
    print(priority, result.regime, result.profit)
print(mav.thresholds(market))
`;
}

/** @param {Day} day */
export function dayInPython({ trips, minutes, period, wage, k, saved, shift, highest }) {
  const plain = `plan = day.solve(market)
profit, avs, drivers = plan.profit, plan.av_fleet.mean(), plan.hv_fleet.mean()
low, high = day.thresholds(market)`;
  const withParking = `saved = ${saved}


def solve(k):
    model = day.Model(market.replace(k=k))
    parked_hours = cp.sum(model.av_moves) * city.period / 60
    return model.solve(model.profit + saved * k * market.wage * parked_hours)


def works(fleet, k):
    outcome = solve(k)
    return getattr(outcome, f"{fleet}_rides").sum() > 1e-6 * (outcome.hv_rides + outcome.av_rides).sum()


def last(holds, low, high):
    while high - low > 1e-5:
        middle = (low + high) / 2
        low, high = (middle, high) if holds(middle) else (low, middle)
    return low


outcome = solve(market.k)
unused = outcome.av_moves.min()  # Where parking is free, the solver may keep AVs that never move.
profit, avs, drivers = outcome.value, outcome.av_fleet.mean() - unused, outcome.hv_fleet.mean()

# day.thresholds knows nothing of parking, so search for the band's ends.
high = last(lambda k: works("av", k), 0, market.willingness.maximum / market.wage)
mixed = next((k for k in np.linspace(0, high, 25)[1:] if works("hv", k)), high)
low = last(lambda k: not works("hv", k), 0, mixed)`;
  return `${saved > 0 ? "import cvxpy as cp\n" : ""}import mixedav as mav
import numpy as np
from mixedav import day

trips = ${longList(trips)}
minutes = ${longList(minutes)}
city = day.City(np.reshape(trips, (-1, 1, 1)), np.reshape(minutes, (-1, 1, 1)), period=${period})
market = day.Market(city, wage=${wage}, k=${k}, shift=${shift}, willingness=mav.Uniform(${highest}))
${saved > 0 ? withParking : plain}
print(f"{avs:,.2f} AVs and a mean of {drivers:,.2f} drivers earn \${profit:,.2f}")
print(f"The band is from \${low * market.wage:.2f} to \${high * market.wage:.2f} an hour")
`;
}
