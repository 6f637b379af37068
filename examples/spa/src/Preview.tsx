import type { ReactNode } from "react";
import type { GivenFragment, ImpactFragment } from "./generated";
import { allRights, rightNames, words } from "./words";

/** What saving would do, as the server's dry run found it. */
export function Preview({ impact, loading }: { impact?: ImpactFragment | null; loading: boolean }): ReactNode {
  return (
    <div role="status" aria-label="Preview" className="preview">
      <b>{loading ? "Checking…" : summary(impact)}</b>
      {impact?.changes.map(({ groupId, itemId, item, before, after }) => (
        <div key={`${groupId} ${itemId}`}>
          {item?.title ?? itemId} <span className="muted">{difference(before, after)}</span>
        </div>
      ))}
      {impact && impact.totalCount > impact.changes.length && <div>and {impact.totalCount - impact.changes.length} more</div>}
    </div>
  );
}

function summary(impact?: ImpactFragment | null): string {
  if (!impact?.changed) return "Move a slider to see what would change.";
  if (impact.totalCount === 0) return "Saving changes the grant, but nobody’s rights.";
  return `Saving changes rights on ${impact.totalCount} ${impact.totalCount === 1 ? "item" : "items"}.`;
}

function difference(before: GivenFragment, after: GivenFragment): string {
  return allRights
    .filter((right) => before[right] !== after[right])
    .map((right) => `${rightNames[right]}: ${words(before[right])} → ${words(after[right])}`)
    .join(", ");
}
