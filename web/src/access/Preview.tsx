import type { ReactNode } from "react";
import type { DryRun } from "../api/hooks";
import type { ImpactFragment, RightsFragment } from "../generated";
import { Problem } from "../ui/states";
import { describeRights, levelFields, levelLabel, levelTitles } from "../words/rights";
import { countWithNoun, formatNumber, joinWithAnd } from "../words/text";

interface Props {
  dryRun: DryRun<unknown>;
  impact?: ImpactFragment | null;
  /** Shown between the summary and the list of changes. */
  children?: ReactNode;
}

/** Shows what saving would do, according to the server's dry run, or why the server would refuse. */
export function Preview({ dryRun, impact, children }: Props): ReactNode {
  if (dryRun.error) return <Problem error={dryRun.error} />;
  return (
    <div role="status" aria-label="Preview" className="preview">
      {dryRun.isChecking && <p className="muted">Checking what this would change…</p>}
      {impact && (
        <>
          <b>{summarize(impact)}</b>
          {children}
          {impact.changes.map(({ groupId, itemId, group, item, before, after }) => (
            <p key={JSON.stringify([groupId, itemId])}>
              <bdi>{group?.name ?? groupId}</bdi> on <bdi>{item?.title ?? itemId}</bdi>:{" "}
              <span className="muted">{describeDifference(before, after)}</span>
            </p>
          ))}
          {impact.totalCount > impact.changes.length && (
            <p>and {formatNumber(impact.totalCount - impact.changes.length)} more</p>
          )}
        </>
      )}
    </div>
  );
}

function summarize({ changed, totalCount }: ImpactFragment): string {
  // `changed` says that anything stored would change. totalCount counts only the changes to permissions that the
  // viewer may inspect.
  if (!changed) return "This would change nothing.";
  if (totalCount === 0) return "For now, this changes nothing for the groups that you can check.";
  return `This makes ${countWithNoun(totalCount, "change")} to who can do what.`;
}

/** Describes each level that changes, as in "Can see: Nothing → Content", then the other rights gained or lost. */
function describeDifference(before: RightsFragment, after: RightsFragment): string {
  const parts = levelFields
    .filter((field) => before[field] !== after[field])
    .map((field) => `${levelTitles[field]}: ${levelLabel(field, before[field])} → ${levelLabel(field, after[field])}`);
  // The levels are described above. Setting them to NONE leaves only the other rights to compare.
  const noLevels = Object.fromEntries(levelFields.map((field) => [field, "NONE"]));
  const [phrasesBefore, phrasesAfter] = [
    describeRights({ ...before, ...noLevels }),
    describeRights({ ...after, ...noLevels }),
  ];
  const gained = phrasesAfter.filter((phrase) => !phrasesBefore.includes(phrase));
  const lost = phrasesBefore.filter((phrase) => !phrasesAfter.includes(phrase));
  if (gained.length > 0) parts.push(`will be able to ${joinWithAnd(gained)}`);
  if (lost.length > 0 && !after.isOwner) parts.push(`will not be able to ${joinWithAnd(lost)}`);
  return parts.join("; ") || "a small change to their rights";
}
