import type { ReactNode } from "react";
import type { HeldFragment } from "./generated";
import { allRights, rightNames, when, words } from "./words";

/** One badge for each right that is held. */
export function Badges({ rights }: { rights: HeldFragment }): ReactNode {
  const held = allRights.filter((right) => rights[right] !== "NONE" && rights[right] !== false);
  return (
    <span className="badges">
      {held.length === 0 && <span className="badge">No access</span>}
      {held.map((right) => (
        <span key={right} className={`badge ${right}`}>
          {rightNames[right]} {rights[right] !== true && <b>{words(rights[right])}</b>}
        </span>
      ))}
      {rights.nextView && (
        <span className="badge">
          View <b>{words(rights.nextView.level)}</b> from {when(rights.nextView.from)}
        </span>
      )}
      {rights.isLocked && <span className="badge">Locked</span>}
    </span>
  );
}
