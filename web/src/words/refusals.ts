import { ApiError } from "../api/request";
import type { Privilege, ViolationFragment } from "../generated";
import { managerDeeds, readers, writers } from "./groups";
import { deed } from "./rights";
import { capitalized } from "./text";
import { when } from "./time";

const privileges: Record<Privilege, string> = {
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
export function explain(error: unknown): string[] {
  if (!(error instanceof ApiError)) return [sentence(error instanceof Error ? error.message : "Something went wrong")];
  const { code, violations, requires, latestExpiresAt } = error.details;
  if (latestExpiresAt) return [endsTooLate(latestExpiresAt)];
  if (violations?.length) return [...new Set(violations.map(explainViolation))];
  if (code === "INTERNAL") return ["Something went wrong in Canopy. If it happens again, tell whoever runs it."];
  if (code === "UNAVAILABLE") return ["Canopy is busy, or cannot reach its database. Try again in a moment."];
  if (requires && requires in privileges)
    return [`Your admin has not allowed you to ${privileges[requires as Privilege]}.`];

  const needed = /^you need (?!.* every item)/.test(error.message) ? requirement(requires) : undefined;
  return [needed ? `For this, you need the right to ${needed}.` : plainSentence(error.message)];
}

export function endsTooLate(latest: string): string {
  return `Your own right ends on ${when(latest)}, so this must end by then.`;
}

export function explainViolation({ side, requires }: ViolationFragment): string {
  const needed = requirement(requires) ?? plain(requires);
  if (side === "RECEIVER") return `For this, they must also be able to ${needed}.`;
  if (requires === "isOwner") return "Only an owner of the item can give this.";
  return `To give this, you need the right to ${needed}.`;
}

/** Reads a requirement such as "canGrantView >= CONTENT", "canDelete" or "canManage >= MEMBERSHIPS". */
function requirement(requires = ""): string | undefined {
  const [field = "", value] = requires.split(" >= ");
  const ofManagers: Record<string, string> = managerDeeds;
  return deed(field, value) ?? ofManagers[value ?? field];
}

/** The commonest refusals, said again whole, because the server names things by ids that a teacher has never seen. */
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

/** The API's names in any other message. */
const phrases: [RegExp, string][] = [
  [/\bexpiresAt\b/, "end"],
  [/\bmaxMembers\b/, "size limit"],
  [/\bmaxTeamSize\b/, "largest team size"],
  [/\bUSER\b/, "person"],
  [/\bBASE\b/, "built-in"],
];

export function plainSentence(message: string): string {
  return sentence(plain(message));
}

function plain(message: string): string {
  const common = commonRefusals.find(([pattern]) => pattern.test(message));
  if (common) return common[1];
  const policy = /^who writes must read: write (\w+) needs read (\w+)/.exec(message);
  if (policy) {
    const write = writers[policy[1] as keyof typeof writers][0];
    const read = readers[policy[2] as keyof typeof readers][0];
    return `people must be able to read what they change, so “${write}” needs reading set to “${read}”`;
  }
  // Every second part is in quotes. That is a user's own text, and stays as it is.
  const parts = message.split(/("(?:[^"\\]|\\.)*")/);
  return parts.map((part, index) => (index % 2 === 1 ? part : reworded(part))).join("");
}

function reworded(text: string): string {
  return phrases
    .reduce((result, [phrase, words]) => result.replace(phrase, words), text)
    .replace(/\b(can[A-Z]\w+|isOwner)(?: >= ([A-Z_]+))?/g, (name) => {
      const needed = requirement(name);
      return needed ? `the right to ${needed}` : name;
    })
    .replace(/\b[A-Z]+(_[A-Z]+)+\b|\b(TEAM|CLASS|CLUB|SESSION|PARTICIPANTS)\b/g, (name) =>
      name.toLowerCase().replaceAll("_", " "),
    );
}

function sentence(text: string): string {
  return capitalized(/[.!?]$/.test(text) ? text : `${text}.`);
}
