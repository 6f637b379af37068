import { useQuery } from "@tanstack/react-query";
import type { ReactNode } from "react";
import { sendQueryText } from "../api/request";
import { GroupLink, ItemLink } from "../ui/names";

type Kind = "item" | "group";
/** The response to one batch. Its lookups have the aliases n0, n1 and so on. A hidden or missing one is null. */
type NamesByAlias = Record<string, { name: string } | null>;

const maxBatchSize = 100;
/** The batch that has not been sent yet, to which more lookups can be added. */
let openBatch: { lookups: [Kind, string][]; result: Promise<NamesByAlias> } | undefined;

/**
 * Returns the current name of an item or a group, or null if it is hidden or gone. Audit entries hold only ids, so a
 * page needs many names. Lookups that are made in the same tick are sent together.
 */
async function loadName(kind: Kind, id: string): Promise<string | null> {
  if (!openBatch || openBatch.lookups.length === maxBatchSize) {
    const lookups: [Kind, string][] = [];
    const nextTick = new Promise((resolve) => setTimeout(resolve));
    openBatch = { lookups, result: nextTick.then(() => sendBatch(lookups)) };
  }
  const index = openBatch.lookups.push([kind, id]) - 1;
  return (await openBatch.result)[`n${index}`]?.name ?? null;
}

/** Closes the batch, and sends one query with a field for each lookup, such as `n0: item(id: $n0) { name: title }`. */
function sendBatch(lookups: [Kind, string][]): Promise<NamesByAlias> {
  if (openBatch?.lookups === lookups) openBatch = undefined;
  const parameters = lookups.map((_, index) => `$n${index}: ID!`);
  const fields = lookups.map(
    ([kind], index) => `n${index}: ${kind}(id: $n${index}) { name${kind === "item" ? ": title" : ""} }`,
  );
  const variables = Object.fromEntries(lookups.map(([, id], index) => [`n${index}`, id]));
  return sendQueryText(`query Names(${parameters.join(" ")}) { ${fields.join(" ")} }`, variables);
}

/**
 * Shows an item or a group as a link. `recordedName`, from the audit entry, is preferred to the current name. If the
 * item or group is hidden or gone, there is no link, and the id stands in for a missing name.
 */
export function Name({ kind, id, recordedName }: { kind: Kind; id: string; recordedName?: string }): ReactNode {
  // A query whose key starts with "read" is fetched again by refetchAll, which runs after a change.
  const name = useQuery({ queryKey: ["read", "name", kind, id], queryFn: () => loadName(kind, id) }).data;
  if (!name) return <b>{recordedName ?? id}</b>;
  return kind === "item" ? (
    <ItemLink item={{ id, title: recordedName ?? name }} />
  ) : (
    <GroupLink group={{ id, name: recordedName ?? name }} />
  );
}
