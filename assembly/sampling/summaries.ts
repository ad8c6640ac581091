import { add, Doubles, get } from "../core/memory";

/** Adds `amount` to the tally of each positive entry of x. */
export function tallyPositive(n: i32, x: Doubles, amount: f64, tallies: Doubles): void {
  for (let i = 0; i < n; i++) add(tallies, i, select(amount, 0, get(x, i) > 0));
}
