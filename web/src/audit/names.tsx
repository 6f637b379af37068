import { useQuery } from "@tanstack/react-query";
import type { ReactNode } from "react";
import { sendText } from "../api/request";
import { GroupLink, ItemLink } from "../ui/names";

type Kind = "item" | "group";
type Answer = Record<string, { name: string } | null>;

const mostAtOnce = 100;
let gathering: { asked: [Kind, string][]; answer: Promise<Answer> } | undefined;

/** Entries hold only ids. All the names that one page needs are asked for in one request. */
async function loadName(kind: Kind, id: string): Promise<string | null> {
  if (!gathering || gathering.asked.length === mostAtOnce) {
    const asked: [Kind, string][] = [];
    const pause = new Promise((resolve) => setTimeout(resolve));
    gathering = { asked, answer: pause.then(() => ask(asked)) };
  }
  const index = gathering.asked.push([kind, id]) - 1;
  return (await gathering.answer)[`n${index}`]?.name ?? null;
}

function ask(asked: [Kind, string][]): Promise<Answer> {
  if (gathering?.asked === asked) gathering = undefined;
  const parameters = asked.map((_, index) => `$n${index}: ID!`);
  const fields = asked.map(
    ([kind], index) => `n${index}: ${kind}(id: $n${index}) { name${kind === "item" ? ": title" : ""} }`,
  );
  const variables = Object.fromEntries(asked.map(([, id], index) => [`n${index}`, id]));
  return sendText(`query Names(${parameters.join(" ")}) { ${fields.join(" ")} }`, variables);
}

/** Names an item or a group. One that is hidden or gone keeps the name that the entry recorded, or else its id. */
export function Name({ kind, id, recorded }: { kind: Kind; id: string; recorded?: string }): ReactNode {
  const name = useQuery({ queryKey: ["read", "name", kind, id], queryFn: () => loadName(kind, id) }).data;
  if (!name) return <b>{recorded ?? id}</b>;
  return kind === "item" ? (
    <ItemLink item={{ id, title: recorded ?? name }} />
  ) : (
    <GroupLink group={{ id, name: recorded ?? name }} />
  );
}
