import { ApiError } from "../api/request";
import type { ViolationFragment } from "../generated";
import { managerDeeds, readers, writers } from "./groups";
import { deed } from "./rights";
import { capitalized } from "./text";

/** Turns an error into sentences for someone who knows none of the API's names. */
export function explain(error: unknown): string[] {
  if (!(error instanceof ApiError)) return [sentence(error instanceof Error ? error.message : "Something went wrong")];
  const { code, violations, requires } = error.details;
  if (violations?.length) return [...new Set(violations.map(explainViolation))];
  if (code === "INTERNAL") return ["Something went wrong in Canopy. If it happens again, tell whoever runs it."];
  if (code === "UNAVAILABLE") return ["Canopy is busy, or cannot reach its database. Try again in a moment."];

  const needed = error.message.startsWith("you need") ? requirement(requires) : undefined;
  return [needed ? `For this, you need the right to ${needed}.` : plainSentence(error.message)];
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

/** The API's phrases that can come up in the console, in the console's words. */
const phrases: [RegExp, string][] = [
  [/canEnterFrom is later than canEnterUntil/, "entry must open before it closes"],
  [/would make a cycle/, "would put it inside itself"],
  [/has children, or is another item's scope/, "still has items inside it"],
  [/is already a child of/, "is already inside"],
  [/is not an ancestor of/, "does not contain"],
  [/, or items as their workspace/, ", or items in its workspace"],
  [/; use addMember for/, ", and this is a group:"],
  [/; set prune to delete them/, ""],
  [/; call requestToLeave/, ", so ask to leave"],
  [/\bdurationSeconds\b/, "the time limit, in seconds,"],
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
