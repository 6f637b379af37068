import type { ReactNode } from "react";
import type { EntryFragment } from "../generated";
import { deedsOfManager, groupKinds, readers, writers } from "../words/groups";
import { passed } from "../words/relations";
import { deeds, scopedDeeds } from "../words/rights";
import { listed } from "../words/text";
import { duration, isNever, when } from "../words/time";
import { type Change, groupName, itemName, read, type Row, say } from "./entry";

/** One entry of the audit log, as a sentence whose subject is whoever made the change. */
export function Sentence({ entry }: { entry: EntryFragment }): ReactNode {
  const change = read(entry);
  const isImported = entry.action === "import" || entry.action === "apply";
  const describe = kinds.find(([field]) => field in change.row)?.[1];
  const actor = entry.actorId ? groupName(entry.actorId) : isImported ? "An import" : "Canopy";
  return (
    <p>
      {actor} {(describe ?? other)(change)}
      {isImported && describe && entry.actorId && ", by an import"}
      {entry.sentById && say`, through ${groupName(entry.sentById)}`}.
    </p>
  );
}

/** Each kind of row is known by a field that it has. The first that fits counts. */
const kinds: [field: string, describe: (change: Change) => ReactNode][] = [
  ["origin", grant],
  ["parentId", relation],
  ["annotationId", annotation],
  ["canManage", manager],
  ["adminOverride", policy],
  ["startedAt", participation],
  ["isAutomatic", membership],
  ["memberId", membership],
  ["title", item],
  ["scoping", ({ row }) => say`set how items of the kind ${(<b>{row.name}</b>)} are catalogued`],
  ["isPublic", group],
  ["kind", proposal],
  ["seconds", extraTime],
  ["score", ({ subject, item, row }) => say`reported a score of ${row.score} for ${subject} on ${item}`],
  ["prerequisiteId", unlockRule],
  ["action", scopedGrant],
  ["workspaceId", ({ item, row }) => say`moved ${item} to the workspace of ${groupName(row.workspaceId)}`],
  ["path", ({ item }) => say`changed the catalogue path of ${item}`],
  ["expiresAt", ({ group, after }) => say`${after ? "made a new" : "removed the"} join code for ${group}`],
];

function until(end?: string | null): string {
  return end && !isNever(end) ? ` until ${when(end)}` : "";
}

function grant({ before, after, item, subject, entry, changed }: Change): ReactNode {
  const terms = (row: Row): string =>
    `${listed(deeds(row)) || "ask for help"}${row.expiresAt ? `,${until(row.expiresAt)}` : ""}`;
  if (!after) return say`took back the access of ${subject} to ${item}`;
  if (after.isOwner && !before?.isOwner) {
    return entry.actorId === entry.subjectId
      ? say`became an owner of ${item}`
      : say`made ${subject} an owner of ${item}`;
  }
  if (!before) return say`gave ${subject} access to ${item}: they can ${terms(after)}`;
  if (terms(before) === terms(after) && changed.includes("canRequestHelpToId")) {
    return say`changed whom ${subject} may ask for help on ${item}`;
  }
  return say`changed the access of ${subject} to ${item}: they can now ${terms(after)}. Before, they could ${terms(before)}`;
}

function relation({ before, after, row, item, changed }: Change): ReactNode {
  const parent = itemName(row.parentId);
  if (!before) return say`put ${item} inside ${parent}`;
  if (!after) return say`took ${item} out of ${parent}`;
  if (changed.every((name) => name === "position")) return say`changed the place of ${item} in ${parent}`;
  return say`changed what passes down from ${parent} to ${item}, which is now ${listed(passed(after)).toLowerCase() || "nothing"}`;
}

/** Lists the fields that changed, as in "the content and the time limit". */
function fieldsIn(changed: string[]): string {
  const words: Record<string, string> = {
    durationSeconds: "time limit",
    identifier: "reference",
    isPublic: "visibility",
    isMembershipLocked: "rule on leaving",
    maxMembers: "size limit",
    maxTeamSize: "largest team size",
    type: "kind",
    metadata: "application data",
  };
  const named = changed.map((name) => words[name] ?? (/^[a-z]+$/.test(name) ? name : "settings"));
  return listed([...new Set(named)].map((name) => `the ${name}`)) || "the details";
}

function item({ before, after, row, entry, changed }: Change): ReactNode {
  const name = itemName(entry.itemId, row.title);
  if (!before) return say`created ${name}`;
  if (!after) return say`deleted ${name}`;
  const others = changed.filter((field) => field !== "title");
  if (others.length === changed.length) return say`changed ${fieldsIn(changed)} of ${name}`;
  return say`renamed ${(<b>{before.title}</b>)} to ${name}${others.length > 0 && `, and changed ${fieldsIn(others)}`}`;
}

function group({ before, after, row, entry, changed }: Change): ReactNode {
  const name = groupName(entry.groupId, row.name);
  const kind = groupKinds[row.type ?? "OTHER"].toLowerCase();
  if (row.type === "PARTICIPANTS")
    return say`${after ? "made" : "stopped"} ${itemName(entry.itemId)} ${after ? "" : "being "}an exam`;
  if (!before && entry.action === "signUp") {
    return entry.actorId === entry.groupId
      ? "signed in for the first time"
      : say`saw ${name} sign in for the first time`;
  }
  if (!before) return say`${row.type === "USER" ? "added" : "created"} the ${kind} ${name}`;
  if (!after) return say`deleted the ${kind} ${name}`;
  if (changed.includes("isDisabled")) return say`${after.isDisabled ? "disabled" : "enabled"} the account of ${name}`;
  if (changed.join() === "name") return say`renamed ${(<b>{before.name}</b>)} to ${name}`;
  return say`changed ${fieldsIn(changed)} of ${name}`;
}

function membership({ before, after, group, subject, isOwn, changed }: Change): ReactNode {
  if (!after) return isOwn ? say`left ${group}` : say`removed ${subject} from ${group}`;
  const end = until(after.expiresAt);
  if (!before) return isOwn ? say`joined ${group}${end}` : say`added ${subject} to ${group}${end}`;
  if (!changed.includes("expiresAt")) return say`updated the membership of ${subject} in ${group}`;
  return say`made ${subject} a member of ${group}${end || " with no end"}`;
}

function manager({ before, after, group, subject, isOwn }: Change): ReactNode {
  if (!after) return isOwn ? say`stopped managing ${group}` : say`removed ${subject} as a manager of ${group}`;
  const rights = (listed(deedsOfManager(after)) || "only see its members") + until(after.expiresAt);
  if (before) return say`changed the rights of ${subject} over ${group}: they can now ${rights}`;
  return isOwn ? say`became a manager of ${group}` : say`made ${subject} a manager of ${group}, who can ${rights}`;
}

function proposal({ after, row, group, subject }: Change): ReactNode {
  const kind = row.kind?.toUpperCase() ?? "";
  if (kind === "INVITATION")
    return after ? say`invited ${subject} to ${group}` : say`closed the invitation of ${subject} to ${group}`;
  const verb = kind.includes("LEAVE") ? "leave" : "join";
  return after ? say`asked to ${verb} ${group}` : say`closed the request of ${subject} to ${verb} ${group}`;
}

function policy({ after, group }: Change): ReactNode {
  if (!after?.read || !after.write) return say`removed the sharing policy of ${group}`;
  return say`set the sharing policy of ${group}: reading is “${readers[after.read][0]}”, and changing is “${writers[after.write][0]}”`;
}

function participation({ before, after, item, subject, isOwn, entry }: Change): ReactNode {
  if (!before) return isOwn ? say`started ${item}` : say`started ${item} for ${subject}`;
  if (!after) return say`cleared the sitting of ${subject} in ${item}`;
  if (entry.action === "endParticipation") return say`ended the sitting of ${subject} in ${item}`;
  return say`let the sitting of ${subject} in ${item} run${until(after.endsAt) || " with no end"}`;
}

function extraTime({ after, item, entry }: Change): ReactNode {
  const group = groupName(entry.subjectId ?? entry.groupId);
  if (!after?.seconds) return say`removed the extra time of ${group} on ${item}`;
  return say`gave ${group} ${duration(after.seconds)} ${after.seconds > 0 ? "more" : "less"} on ${item}`;
}

function unlockRule({ after, row, item }: Change): ReactNode {
  const prerequisite = itemName(row.prerequisiteId);
  if (typeof after?.minScore !== "number") return say`stopped ${prerequisite} unlocking ${item}`;
  return say`made a score of ${after.minScore} on ${prerequisite} unlock ${item}`;
}

function scopedGrant({ after, row, subject, item }: Change): ReactNode {
  const target = row.itemType ? say`items of the kind ${(<b>{row.itemType}</b>)}` : item;
  const right = `the right to ${scopedDeeds[row.action ?? "VIEW"]}`;
  return after ? say`gave ${subject} ${right}, on ${target}` : say`took from ${subject} ${right}, on ${target}`;
}

function annotation({ before, after, row, item, changed }: Change): ReactNode {
  const noun = row.kind === "SETTING" ? "personal setting" : row.kind === "LINK" ? "link" : "note";
  if (!before) return say`added a ${noun} to ${item}`;
  if (!after) return say`deleted a ${noun} on ${item}`;
  const verb = !changed.includes("promoted") ? "edited" : after.promoted ? "published" : "stopped publishing";
  return say`${verb} a ${noun} on ${item}`;
}

/** Covers entries that are about no one row, and those of actions that are newer than this page. */
function other({ entry, row, group, item }: Change): ReactNode {
  const about = entry.itemId ? item : entry.groupId && group;
  if ((entry.action === "import" || entry.action === "apply") && !about) {
    return row.feed ? say`brought in the roster ${(<b>{row.feed}</b>)}` : entry.actorId ? "imported a file" : "was run";
  }
  if (entry.action === "setAutoJoinRules") return say`changed who joins ${group} automatically`;
  if (entry.action === "setOfficialItem") return say`changed which exam ${group} is the official session of`;
  if (entry.action === "rebuild") return "worked out everybody’s access again";
  const action = entry.action.replace(/[A-Z]/g, (letter) => ` ${letter.toLowerCase()}`);
  return say`made a change (${action})${about && say` to ${about}`}`;
}
