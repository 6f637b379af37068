import type { ReactNode } from "react";
import type { AuditEntryFragment } from "../generated";
import { describeManagerRights, groupTypeLabels, readAccessWords, writeAccessWords } from "../words/groups";
import { describePropagation } from "../words/relations";
import { actionPhrases, describeRights } from "../words/rights";
import { joinWithAnd } from "../words/text";
import { formatDuration, formatTime, isNever } from "../words/time";
import { type Change, changeOf, groupName, itemName, phrase, type RecordedRow } from "./entry";

/** One entry of the audit log, as a sentence that starts with whoever made the change: "Ann added Ben to 7A." */
export function Sentence({ entry }: { entry: AuditEntryFragment }): ReactNode {
  // A change has the row `before` and `after`, and the names of the `changed` fields. Its `row` is the row after the
  // change, or before it if it was deleted. Its `subject` is the member, manager or receiver concerned.
  const change = changeOf(entry);
  const isImported = entry.action === "import" || entry.action === "apply";
  const describe = describersByField.find(([field]) => field in change.row)?.[1];
  // groupName and itemName render the name of the group or item with an id. The tag `phrase` joins such React
  // elements with text.
  const actor = entry.actorId ? groupName(entry.actorId) : isImported ? "An import" : "Canopy";
  return (
    <p>
      {actor} {(describe ?? describeOther)(change)}
      {isImported && describe && entry.actorId && ", by an import"}
      {entry.sentById && phrase`, through ${groupName(entry.sentById)}`}.
    </p>
  );
}

/**
 * An entry does not say what kind of row it changed, so the kind is recognised by a field: only a grant has `origin`,
 * for example. The first field in this list that the row has decides. Its function returns the rest of the sentence,
 * after the actor's name.
 */
const describersByField: [field: string, describe: (change: Change) => ReactNode][] = [
  ["origin", describeGrant],
  ["parentId", describeRelation],
  ["annotationId", describeAnnotation],
  ["canManage", describeManager],
  ["adminOverride", describeSharingPolicy],
  ["startedAt", describeParticipation],
  ["isAutomatic", describeMembership],
  ["memberId", describeMembership],
  ["title", describeItem],
  ["scoping", ({ row }) => phrase`set how items of the kind ${(<b>{row.name}</b>)} are catalogued`],
  ["isPublic", describeGroup],
  ["kind", describeInvitationOrRequest],
  ["seconds", describeExtraTime],
  ["score", ({ subject, item, row }) => phrase`reported a score of ${row.score} for ${subject} on ${item}`],
  ["prerequisiteId", describeUnlockRule],
  ["action", describeScopedGrant],
  ["workspaceId", ({ item, row }) => phrase`moved ${item} to the workspace of ${groupName(row.workspaceId)}`],
  ["path", ({ item }) => phrase`changed the catalogue path of ${item}`],
  ["expiresAt", ({ group, after }) => phrase`${after ? "made a new" : "removed the"} join code for ${group}`],
];

/** Returns " until" and the time, with a leading space. It returns "" if there is no end. */
function untilText(end?: string | null): string {
  return end && !isNever(end) ? ` until ${formatTime(end)}` : "";
}

function describeGrant({ before, after, item, subject, entry, changed }: Change): ReactNode {
  // A grant with no rights to list can still name a helper group.
  const describeTerms = (row: RecordedRow): string =>
    `${joinWithAnd(describeRights(row)) || "ask for help"}${row.expiresAt ? `,${untilText(row.expiresAt)}` : ""}`;
  if (!after) return phrase`took back the access of ${subject} to ${item}`;
  if (after.isOwner && !before?.isOwner) {
    return entry.actorId === entry.subjectId
      ? phrase`became an owner of ${item}`
      : phrase`made ${subject} an owner of ${item}`;
  }
  if (!before) return phrase`gave ${subject} access to ${item}: they can ${describeTerms(after)}`;
  const oldTerms = describeTerms(before);
  const newTerms = describeTerms(after);
  if (oldTerms === newTerms && changed.includes("canRequestHelpToId")) {
    return phrase`changed whom ${subject} may ask for help on ${item}`;
  }
  return phrase`changed the access of ${subject} to ${item}: they can now ${newTerms}. Before, they could ${oldTerms}`;
}

function describeRelation({ before, after, row, item, changed }: Change): ReactNode {
  const parent = itemName(row.parentId);
  if (!before) return phrase`put ${item} inside ${parent}`;
  if (!after) return phrase`took ${item} out of ${parent}`;
  if (changed.every((name) => name === "position")) return phrase`changed the place of ${item} in ${parent}`;
  const passedDown = joinWithAnd(describePropagation(after)).toLowerCase() || "nothing";
  return phrase`changed what passes down from ${parent} to ${item}, which is now ${passedDown}`;
}

/** Lists the fields that changed, as in "the content and the time limit". */
function describeFields(changed: string[]): string {
  const labelsByField: Record<string, string> = {
    durationSeconds: "time limit",
    identifier: "reference",
    isPublic: "visibility",
    isMembershipLocked: "rule on leaving",
    maxMembers: "size limit",
    maxTeamSize: "largest team size",
    type: "kind",
    metadata: "application data",
  };
  // A field with no label keeps its name if that is one plain word. Any other field is called "settings".
  const labels = changed.map((name) => labelsByField[name] ?? (/^[a-z]+$/.test(name) ? name : "settings"));
  return joinWithAnd([...new Set(labels)].map((name) => `the ${name}`)) || "the details";
}

function describeItem({ before, after, row, entry, changed }: Change): ReactNode {
  const name = itemName(entry.itemId, row.title);
  if (!before) return phrase`created ${name}`;
  if (!after) return phrase`deleted ${name}`;
  const otherFields = changed.filter((field) => field !== "title");
  if (otherFields.length === changed.length) return phrase`changed ${describeFields(changed)} of ${name}`;
  const otherChanges = otherFields.length > 0 && `, and changed ${describeFields(otherFields)}`;
  return phrase`renamed ${(<b>{before.title}</b>)} to ${name}${otherChanges}`;
}

function describeGroup({ before, after, row, entry, changed }: Change): ReactNode {
  const name = groupName(entry.groupId, row.name);
  const kind = groupTypeLabels[row.type ?? "OTHER"].toLowerCase();
  // Canopy creates a participants group when an item becomes an exam, and deletes it when the item stops being one.
  if (row.type === "PARTICIPANTS")
    return phrase`${after ? "made" : "stopped"} ${itemName(entry.itemId)} ${after ? "" : "being "}an exam`;
  if (!before && entry.action === "signUp") {
    return entry.actorId === entry.groupId
      ? "signed in for the first time"
      : phrase`saw ${name} sign in for the first time`;
  }
  if (!before) return phrase`${row.type === "USER" ? "added" : "created"} the ${kind} ${name}`;
  if (!after) return phrase`deleted the ${kind} ${name}`;
  if (changed.includes("isDisabled"))
    return phrase`${after.isDisabled ? "disabled" : "enabled"} the account of ${name}`;
  if (changed.join() === "name") return phrase`renamed ${(<b>{before.name}</b>)} to ${name}`;
  return phrase`changed ${describeFields(changed)} of ${name}`;
}

function describeMembership({ before, after, group, subject, actorIsSubject, changed }: Change): ReactNode {
  if (!after) return actorIsSubject ? phrase`left ${group}` : phrase`removed ${subject} from ${group}`;
  const end = untilText(after.expiresAt);
  if (!before) return actorIsSubject ? phrase`joined ${group}${end}` : phrase`added ${subject} to ${group}${end}`;
  if (!changed.includes("expiresAt")) return phrase`updated the membership of ${subject} in ${group}`;
  return phrase`made ${subject} a member of ${group}${end || " with no end"}`;
}

function describeManager({ before, after, group, subject, actorIsSubject }: Change): ReactNode {
  if (!after)
    return actorIsSubject ? phrase`stopped managing ${group}` : phrase`removed ${subject} as a manager of ${group}`;
  const rights = (joinWithAnd(describeManagerRights(after)) || "only see its members") + untilText(after.expiresAt);
  if (before) return phrase`changed the rights of ${subject} over ${group}: they can now ${rights}`;
  return actorIsSubject
    ? phrase`became a manager of ${group}`
    : phrase`made ${subject} a manager of ${group}, who can ${rights}`;
}

function describeInvitationOrRequest({ after, row, group, subject }: Change): ReactNode {
  const kind = row.kind?.toUpperCase() ?? "";
  if (kind === "INVITATION")
    return after ? phrase`invited ${subject} to ${group}` : phrase`closed the invitation of ${subject} to ${group}`;
  const verb = kind.includes("LEAVE") ? "leave" : "join";
  return after ? phrase`asked to ${verb} ${group}` : phrase`closed the request of ${subject} to ${verb} ${group}`;
}

function describeSharingPolicy({ after, group }: Change): ReactNode {
  if (!after?.read || !after.write) return phrase`removed the sharing policy of ${group}`;
  const readLabel = readAccessWords[after.read].label;
  const writeLabel = writeAccessWords[after.write].label;
  return phrase`set the sharing policy of ${group}: reading is “${readLabel}”, and changing is “${writeLabel}”`;
}

function describeParticipation({ before, after, item, subject, actorIsSubject, entry }: Change): ReactNode {
  if (!before) return actorIsSubject ? phrase`started ${item}` : phrase`started ${item} for ${subject}`;
  if (!after) return phrase`cleared the sitting of ${subject} in ${item}`;
  if (entry.action === "endParticipation") return phrase`ended the sitting of ${subject} in ${item}`;
  return phrase`let the sitting of ${subject} in ${item} run${untilText(after.endsAt) || " with no end"}`;
}

function describeExtraTime({ after, item, entry }: Change): ReactNode {
  const group = groupName(entry.subjectId ?? entry.groupId);
  if (!after?.seconds) return phrase`removed the extra time of ${group} on ${item}`;
  return phrase`gave ${group} ${formatDuration(after.seconds)} ${after.seconds > 0 ? "more" : "less"} on ${item}`;
}

function describeUnlockRule({ after, row, item }: Change): ReactNode {
  const prerequisite = itemName(row.prerequisiteId);
  if (typeof after?.minScore !== "number") return phrase`stopped ${prerequisite} unlocking ${item}`;
  return phrase`made a score of ${after.minScore} on ${prerequisite} unlock ${item}`;
}

function describeScopedGrant({ after, row, subject, item }: Change): ReactNode {
  const coveredItems = row.itemType ? phrase`items of the kind ${(<b>{row.itemType}</b>)}` : item;
  const right = `the right to ${actionPhrases[row.action ?? "VIEW"]}`;
  return after
    ? phrase`gave ${subject} ${right}, on ${coveredItems}`
    : phrase`took from ${subject} ${right}, on ${coveredItems}`;
}

function describeAnnotation({ before, after, row, item, changed }: Change): ReactNode {
  const noun = row.kind === "SETTING" ? "personal setting" : row.kind === "LINK" ? "link" : "note";
  if (!before) return phrase`added a ${noun} to ${item}`;
  if (!after) return phrase`deleted a ${noun} on ${item}`;
  const verb = !changed.includes("promoted") ? "edited" : after.promoted ? "published" : "stopped publishing";
  return phrase`${verb} a ${noun} on ${item}`;
}

/** Describes an entry that concerns no single row, such as an import, or whose action this console does not know. */
function describeOther({ entry, row, group, item }: Change): ReactNode {
  const itemOrGroup = entry.itemId ? item : entry.groupId && group;
  if ((entry.action === "import" || entry.action === "apply") && !itemOrGroup) {
    if (row.feed) return phrase`brought in the roster ${(<b>{row.feed}</b>)}`;
    // With no actor, the sentence reads "An import was run."
    return entry.actorId ? "imported a file" : "was run";
  }
  if (entry.action === "setAutoJoinRules") return phrase`changed who joins ${group} automatically`;
  if (entry.action === "setOfficialItem") return phrase`changed which exam ${group} is the official session of`;
  if (entry.action === "rebuild") return "worked out everybody’s access again";
  const action = entry.action.replace(/[A-Z]/g, (letter) => ` ${letter.toLowerCase()}`);
  return phrase`made a change (${action})${itemOrGroup && phrase` to ${itemOrGroup}`}`;
}
