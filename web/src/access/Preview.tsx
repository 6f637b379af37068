import type { ReactNode } from "react";
import type { DryRun } from "../api/hooks";
import type { GivenFragment, ImpactFragment } from "../generated";
import { Problem } from "../ui/states";
import { deeds, levelFields, levelLabel, levelTitles } from "../words/rights";
import { count, listed, plural } from "../words/text";

interface Props {
  trial: DryRun<unknown>;
  impact?: ImpactFragment | null;
  children?: ReactNode;
}

/** What saving would do, as the server's dry run found it, or why the server would refuse. */
export function Preview({ trial, impact, children }: Props): ReactNode {
  if (trial.error) return <Problem error={trial.error} />;
  return (
    <div role="status" aria-label="Preview" className="preview">
      {trial.isChecking && <p className="muted">Checking what this would change…</p>}
      {impact && (
        <>
          <b>{summary(impact)}</b>
          {children}
          {impact.changes.map(({ groupId, itemId, group, item, before, after }) => (
            <p key={JSON.stringify([groupId, itemId])}>
              <bdi>{group?.name ?? groupId}</bdi> on <bdi>{item?.title ?? itemId}</bdi>:{" "}
              <span className="muted">{difference(before, after)}</span>
            </p>
          ))}
          {impact.totalCount > impact.changes.length && (
            <p>and {count(impact.totalCount - impact.changes.length)} more</p>
          )}
        </>
      )}
    </div>
  );
}

function summary({ changed, totalCount }: ImpactFragment): string {
  if (!changed) return "This would change nothing.";
  if (totalCount === 0) return "For now, this changes nothing for the groups that you can check.";
  return `This makes ${plural(totalCount, "change")} to who can do what.`;
}

/** Gives each level that moves as "from → to", and then whatever else is gained or lost. */
function difference(before: GivenFragment, after: GivenFragment): string {
  const moves = levelFields
    .filter((field) => before[field] !== after[field])
    .map((field) => `${levelTitles[field]}: ${levelLabel(field, before[field])} → ${levelLabel(field, after[field])}`);
  const noLevels = Object.fromEntries(levelFields.map((field) => [field, "NONE"]));
  const [had, has] = [deeds({ ...before, ...noLevels }), deeds({ ...after, ...noLevels })];
  const gained = has.filter((words) => !had.includes(words));
  const lost = had.filter((words) => !has.includes(words));
  if (gained.length > 0) moves.push(`will be able to ${listed(gained)}`);
  if (lost.length > 0 && !after.isOwner) moves.push(`will not be able to ${listed(lost)}`);
  return moves.join("; ") || "a small change to their rights";
}
