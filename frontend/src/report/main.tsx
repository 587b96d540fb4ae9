import "../styles/base.css";
import "../styles/plan.css";
import "../styles/report.css";
import { render } from "preact";
import { Chart } from "../chart/chart";
import { fontIsLoaded } from "../chart/pen";
import type { ReportData } from "../plan/data";
import { Plan } from "../plan/plan";
import { followPrinting } from "../plan/printing";
import { Figures } from "./Figures";
import { Report } from "./Report";

const element = (id: string) => document.getElementById(id) as HTMLElement;
const data: ReportData = JSON.parse(element("data").textContent ?? "");
const plan = new Plan(data);

followPrinting();
fontIsLoaded().then(() => {
  render(<Report chart={new Chart(plan, data.by)} data={data} />, element("sections"));
  render(<Figures plan={plan} />, element("figures"));
});
