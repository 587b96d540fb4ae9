import type { Chart } from "../../chart/chart";
import type { State } from "../api";

/** What every page of a plan is given. */
export interface Page {
  now: State;
  chart: Chart;
}
