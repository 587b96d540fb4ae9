// The two small charts: the machines' utilisation, and the course of the search.

import type { Plan } from "../plan/plan";
import { numeral, percent } from "../plan/words";
import { usePart } from "../tables/Table";

const PLOT = { left: 70, right: 590, top: 12, bottom: 220 };

function Utilisation({ plan: { data } }: { plan: Plan }) {
  const busiest = data.capacities.toSorted(
    ([one], [other]) => data.utilisation[other] - data.utilisation[one],
  );
  const [shown, more] = usePart(busiest.slice(0, 200), 14);
  return (
    <section id="utilisation">
      <h2>
        {data.capacityNoun === "Machine" ? "Machine utilisation" : "Utilisation"} until all is done
      </h2>
      <p class="quiet">
        As a share of {data.utilisationBasis}
        {busiest.length > 200 ? ", for the 200 busiest" : ", busiest first"}.
      </p>
      <ul>
        {shown.map(([index, name]) => (
          <li key={index}>
            <span>{name}</span>
            <span
              class="meter"
              style={{ "--share": percent(Math.min(data.utilisation[index], 1)) }}
            />
            <span>{percent(data.utilisation[index])}</span>
          </li>
        ))}
      </ul>
      {more}
    </section>
  );
}

function History({ plan: { data } }: { plan: Plan }) {
  const { history, objective, valueUnit, colours } = data;
  const [seconds, value, bound] = history[history.length - 1];
  const [low, high] = [Math.min(history[0][2], bound), history[0][1]];
  const x = (time: number) => PLOT.left + (time / (seconds || 1)) * (PLOT.right - PLOT.left);
  const y = (own: number) =>
    PLOT.bottom - ((own - low) / (high - low || 1)) * (PLOT.bottom - PLOT.top);
  const steps = (at: 1 | 2) =>
    `M${x(history[0][0])} ${y(history[0][at])}${history.map((own) => `H${x(own[0])}V${y(own[at])}`).join("")}h0.1`;
  const rounded = (own: number) => numeral(Number(own.toPrecision(6)));
  const unit = valueUnit ? ` ${valueUnit}` : "";
  return (
    <section id="history">
      <h2>{objective} and lower bound over time</h2>
      <p class="quiet">{`It ended at ${rounded(value)}${unit}, with a lower bound of ${rounded(bound)}${unit}.`}</p>
      <svg
        viewBox="0 0 600 250"
        role="img"
        aria-label="The course of the search"
        font-size="12"
        fill={colours.muted}
      >
        {[...new Set([low, (low + high) / 2, high])].map((own) => (
          <g key={own}>
            <path d={`M${PLOT.left} ${y(own)}H${PLOT.right}`} stroke={colours.grid} />
            <text x={PLOT.left - 8} y={y(own) + 4} text-anchor="end">
              {rounded(own)}
            </text>
          </g>
        ))}
        <text x={PLOT.left} y="242">
          0
        </text>
        <text x={PLOT.right} y="242" text-anchor="end">{`${rounded(seconds)} s of search`}</text>
        <g fill="none" stroke-width="2" stroke-linecap="round">
          <path d={steps(2)} stroke={colours.muted} />
          <path d={steps(1)} stroke={colours.accent} />
        </g>
      </svg>
    </section>
  );
}

export const Figures = ({ plan }: { plan: Plan }) => (
  <>
    {plan.data.capacities.length > 0 && <Utilisation plan={plan} />}
    {plan.data.history.length > 0 && <History plan={plan} />}
  </>
);
