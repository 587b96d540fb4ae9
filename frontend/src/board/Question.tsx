// One of the reader's questions, with its answers to pick from.

import { sentence } from "./store";

const MAX_CHIPS = 4;

interface Answer {
  label: string;
  setting: string;
  value: string;
}

interface Choice {
  label: string;
  answers: Answer[];
  suggested: Answer | null;
  is_typed: boolean;
}

export interface Question {
  place: string;
  text: string;
  choices: Choice[];
  sample: string[][];
}

function Picker({
  choice: { label, answers, suggested, is_typed },
  name,
}: {
  choice: Choice;
  name: string;
}) {
  if (is_typed)
    return (
      <label>
        {label} <input name={name} required placeholder={answers[0].value} />
      </label>
    );
  if (label || answers.length > MAX_CHIPS)
    return (
      <label>
        {label}
        <select name={name} aria-label={label || "Answer"}>
          <option value="">Choose…</option>
          {answers.map((own, at) => (
            <option key={own.label} value={at} selected={own.value === suggested?.value}>
              {own.label}
            </option>
          ))}
        </select>
      </label>
    );
  return (
    <div class="chips">
      {answers.map((own, at) => (
        <label key={own.label}>
          <input type="radio" name={name} value={at} /> {own.label}
        </label>
      ))}
    </div>
  );
}

export function Asked({
  question: { place, text, choices, sample },
  at,
  hasSample,
}: {
  question: Question;
  at: number;
  hasSample: boolean;
}) {
  const [headers = [], ...rows] = sample;
  return (
    <li class={choices.length ? "question" : "question fault"}>
      <p class="quiet">{place}</p>
      {hasSample && headers.length > 0 && (
        <div class="scroller">
          <table>
            <thead>
              <tr>
                {headers.map((own) => (
                  <th key={own}>{own}</th>
                ))}
              </tr>
            </thead>
            <tbody>
              {rows.map((row) => (
                <tr key={row.join()}>
                  {row.map((own, column) => (
                    <td key={headers[column]}>{own}</td>
                  ))}
                </tr>
              ))}
            </tbody>
          </table>
        </div>
      )}
      <p>{sentence(text)}</p>
      {choices.map((choice, number) => (
        <Picker key={choice.label} choice={choice} name={`${at} ${number}`} />
      ))}
    </li>
  );
}
