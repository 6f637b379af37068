import { ApiError } from "../api/request";
import type { Privilege, ViolationFragment } from "../generated";
import { managerRightPhrases, readAccessWords, writeAccessWords } from "./groups";
import { describeRight } from "./rights";
import { capitalized } from "./text";
import { formatTime } from "./time";

/** Each privilege, as a phrase that completes "Your admin has not allowed you to …". */
const privilegePhrases: Record<Privilege, string> = {
  CREATE_GROUP: "create groups",
  CREATE_ROOT_ITEM: "keep items outside a course or a workspace",
  PUBLISH: "make things public",
  RENAME_SELF: "change your name",
  NAME_ANY_MANAGER: "make a manager of a group that you do not manage",
  UNLOCK_FROM_ANY_ITEM: "unlock items from ones that you neither follow nor edit",
  ENROL: "add people without inviting them",
  INSPECT_ALL: "check everybody’s access",
  ACT_AS: "act for other people",
};

/** Turns an error into sentences for someone who knows none of the API's names. */
export function explainError(error: unknown): string[] {
  if (!(error instanceof ApiError))
    return [asSentence(error instanceof Error ? error.message : "Something went wrong")];
  const { code, violations, requires, latestExpiresAt } = error.details;
  if (latestExpiresAt) return [explainLatestEnd(latestExpiresAt)];
  if (violations?.length) return [...new Set(violations.map(explainViolation))];
  if (code === "INTERNAL") return ["Something went wrong in Canopy. If it happens again, tell whoever runs it."];
  if (code === "UNAVAILABLE") return ["Canopy is busy, or cannot reach its database. Try again in a moment."];
  if (requires && requires in privilegePhrases)
    return [`Your admin has not allowed you to ${privilegePhrases[requires as Privilege]}.`];

  // A message about "every item" of a branch is left to commonRefusals, which has better words for it.
  const neededRight = /^you need (?!.* every item)/.test(error.message) ? describeRequirement(requires) : undefined;
  return [neededRight ? `For this, you need the right to ${neededRight}.` : rewordAsSentence(error.message)];
}

/** Says that what the viewer gives must end no later than the viewer's own right. */
export function explainLatestEnd(latestExpiresAt: string): string {
  return `Your own right ends on ${formatTime(latestExpiresAt)}, so this must end by then.`;
}

/** Says which right the giver or the receiver of a grant lacks. */
export function explainViolation({ side, requires }: ViolationFragment): string {
  const neededRight = describeRequirement(requires) ?? rewordMessage(requires);
  if (side === "RECEIVER") return `For this, they must also be able to ${neededRight}.`;
  if (requires === "isOwner") return "Only an owner of the item can give this.";
  return `To give this, you need the right to ${neededRight}.`;
}

/**
 * Turns a requirement such as "canGrantView >= CONTENT", "canDelete" or "canManage >= MEMBERSHIPS" into a phrase such
 * as "share the content". It returns undefined for a requirement that it does not know.
 */
function describeRequirement(requires = ""): string | undefined {
  const [field = "", value] = requires.split(" >= ");
  const managerPhrases: Record<string, string> = managerRightPhrases;
  return describeRight(field, value) ?? managerPhrases[value ?? field];
}

/**
 * Patterns for the server's commonest refusals, each with a text that replaces the whole message. The server's own
 * message names things by ids that a teacher has never seen.
 */
const commonRefusals: [RegExp, string][] = [
  [/^canEnterFrom is later than canEnterUntil/, "entry must open before it closes"],
  [/would make a cycle$/, "that would put it inside itself"],
  [/^item .* is already a child of/, "it is already inside that item"],
  [/^item .* is in a locked workspace/, "the item is in a locked workspace, so it cannot be changed"],
  [/^the source .* is not an ancestor of/, "they are not in the group that this is given through"],
  [/^".*" is already a member of/, "they are already a member"],
  [/^group .* still has members/, "the group still has members, or items in its workspace. Remove those first"],
  [/^group .* is full/, "the group is full"],
  [/^team .* is (full|frozen)/, "the team is sitting an exam, which does not allow this change"],
  [/^the membership of group .* is locked/, "you must ask before you leave this group"],
  [/^each user enters item/, "you can enter this exam only once"],
  [/^only a user can be invited/, "only a person can be invited"],
  [/^you need canDelete on every item/, "it holds items that you may not delete"],
  [/^workspace .* has no sharingPolicy/, "that group is not a workspace"],
  [/^durationSeconds must be/, "the time limit must be more than zero"],
  [/set prune to delete them$/, "some notes, or links between items, could not stay as they are"],
];

/** Plain words for the API's names, for use in messages that commonRefusals does not cover. */
const wordsForApiNames: [RegExp, string][] = [
  [/\bexpiresAt\b/, "end"],
  [/\bmaxMembers\b/, "size limit"],
  [/\bmaxTeamSize\b/, "largest team size"],
  [/\bUSER\b/, "person"],
  [/\bBASE\b/, "built-in"],
];

/** Turns one of the server's messages into a sentence in plain words. */
export function rewordAsSentence(message: string): string {
  return asSentence(rewordMessage(message));
}

function rewordMessage(message: string): string {
  const common = commonRefusals.find(([pattern]) => pattern.test(message));
  if (common) return common[1];
  const policy = /^who writes must read: write (\w+) needs read (\w+)/.exec(message);
  if (policy) {
    const write = writeAccessWords[policy[1] as keyof typeof writeAccessWords].label;
    const read = readAccessWords[policy[2] as keyof typeof readAccessWords].label;
    return `people must be able to read what they change, so “${write}” needs reading set to “${read}”`;
  }
  // The split puts each quoted text at an odd index. Quoted text is a user's own, so it is not reworded.
  const parts = message.split(/("(?:[^"\\]|\\.)*")/);
  return parts.map((part, index) => (index % 2 === 1 ? part : replaceApiNames(part))).join("");
}

/** Replaces field names, requirements and enum values with plain words: "canDelete" becomes "the right to delete". */
function replaceApiNames(text: string): string {
  return wordsForApiNames
    .reduce((result, [apiName, words]) => result.replace(apiName, words), text)
    .replace(/\b(can[A-Z]\w+|isOwner)(?: >= ([A-Z_]+))?/g, (name) => {
      const neededRight = describeRequirement(name);
      return neededRight ? `the right to ${neededRight}` : name;
    })
    .replace(/\b[A-Z]+(_[A-Z]+)+\b|\b(TEAM|CLASS|CLUB|SESSION|PARTICIPANTS)\b/g, (name) =>
      name.toLowerCase().replaceAll("_", " "),
    );
}

/** Adds a capital letter and a full stop, where they are missing. */
function asSentence(text: string): string {
  return capitalized(/[.!?]$/.test(text) ? text : `${text}.`);
}
