import type { Plan } from "./plan";

/** Those whose name and notes have every word of the text. */
export function matchingOrders(plan: Plan, text: string) {
  const words = text.toLowerCase().split(/\s+/).filter(Boolean);
  return [...plan.orders.values()].filter(({ job }) => {
    const notes = plan.data.notes.map(([, values]) => values[job]);
    const known = [plan.jobLabel(job), ...notes].join(" ").toLowerCase();
    return words.every((word) => known.includes(word));
  });
}

/** This very name first, then names with the text as a word or at all, and last the notes. */
export function jobsLike(plan: Plan, text: string) {
  const wanted = text.trim().toLowerCase();
  const rank = (job: number) => {
    const name = plan.jobLabel(job).toLowerCase();
    const words: string[] = name.match(/\p{L}+|\d+/gu) ?? [];
    return [name === wanted, words.includes(wanted), name.includes(wanted), true].indexOf(true);
  };
  return matchingOrders(plan, text)
    .map(({ job }) => [rank(job), job])
    .sort(([one], [other]) => one - other)
    .map(([, job]) => job);
}
