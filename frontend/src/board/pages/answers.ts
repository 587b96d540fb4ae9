import type { State, Task } from "../api";
import { change, go, tell, useFetched } from "../store";

/** That of the last quote or what-if, for as long as the draft is the one that was asked about. */
export function useAnswer<Answer>({ task, revision }: State, kind: Task["kind"]) {
  const isThere =
    task?.kind === kind && !task.is_running && !task.error && task.revision === revision;
  const accept = async (index: number, news: string) => {
    if (!(await change(`tasks/${task?.number}/proposals/${index}/accept`))) return;
    go("schedule");
    tell(news);
  };
  return { answer: useFetched<Answer>(isThere ? `tasks/${task.number}` : null).answer, accept };
}
