// Each policy in a line, for a reader who has not seen the manual.

const POLICY_MEANINGS = new Map(Object.entries({
  none: "has no battery",
  newsvendor: "has no battery, and offers the contract that is then best",
  greedy: "stores every surplus and covers every shortage as far as it can, whatever the price",
  myopic: "does what pays best in each step, with no thought of the next",
  water_value: "offers the contracts of a site with no battery, and fills or empties when the price is below or above the worth of stored energy",
  small_battery: "offers the contracts of a site with no battery, stores a surplus and covers a shortage",
  threshold: "covers a shortage only above a price, and recharges below it",
  lyapunov: "trades each step's cost against drift from a target charge",
  osc: "values stored energy by a function fitted once to the training steps",
  sosc: "values stored energy by a function fitted again after every step",
  adaptive: "values stored energy from all that is known of generation, demand and prices, and keeps learning",
  adp: "values each device's energy by slopes learned in simulation",
  dqn: "follows a neural network trained by reinforcement",
  lq: "follows a linear rule that is best for a quadratic stand-in of the costs",
  mpc: "plans ahead on one forecast, makes the first move, and plans again",
  cempc: "plans ahead on mean wind and prices, makes the first move, and plans again",
  smpc: "plans ahead on many possible futures, makes the first move, and plans again",
  uce: "follows a daily plan made for the average day",
  tba: "steers toward the charge that the average day's plan has next",
  tba_clipped: "is tba, but wastes no surplus and discharges no more than is needed",
  noa: "follows the average day's plan, unless power is unusually cheap or demand unusually high",
  hwr: "charges and discharges at prices that depend on how full it is, with no forecast",
  ola: "looks one step ahead",
  ola_rate_limited: "looks one step ahead, and minds that step's power limit",
  ora: "looks a cycle ahead, on what it expects from the present state",
  mdp: "is the best policy for a Markov model of the site, by dynamic programming",
  optimal: "knows the whole future, so no real policy can do better",
  clairvoyant: "knows the whole future, so no real policy can do better",
}));

function glossary(names) {
  const lines = names.filter((name) => POLICY_MEANINGS.has(name)).map((name) => html("li", {}, html("b", {}, name), ` ${POLICY_MEANINGS.get(name)}.`));
  return lines.length > 0 && folded("What the policies do", html("ul", {}, lines));
}
