import type { ReactNode } from "react";
import type { GivenFragment, HeldFragment } from "./generated";
import { allRights, rightNames, when, words } from "./words";

const abilities = ["canLink", "canDelete", "canAnnotate", "canPersonalize", "canPromote"] as const;

/** One badge for each right that is held, of those that the query selected. */
export function Badges({ rights }: { rights: HeldFragment & Partial<GivenFragment> }): ReactNode {
  const held = allRights.filter((right) => rights[right] !== "NONE" && rights[right] !== false);
  const others = [
    ...abilities.filter((ability) => rights[ability]).map((ability) => ability.replace("can", "")),
    rights.canEnterFrom && `Enter from ${when(rights.canEnterFrom)}`,
    rights.nextView && `View ${words(rights.nextView.level)} from ${when(rights.nextView.from)}`,
    rights.isLocked && "Locked",
  ].filter((text) => typeof text === "string");
  if (held.length + others.length === 0) others.push("No access");

  return (
    <span className="badges">
      {held.map((right) => (
        <span key={right} className={`badge ${right}`}>
          {rightNames[right]} {rights[right] !== true && <b>{words(rights[right])}</b>}
        </span>
      ))}
      {others.map((text) => (
        <span key={text} className="badge">
          {text}
        </span>
      ))}
    </span>
  );
}
