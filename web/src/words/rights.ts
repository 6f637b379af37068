import type { Action, EditLevel, GrantViewLevel, ViewLevel, WatchLevel } from "../generated";
import { capitalized } from "./text";
import { hasPassed, when } from "./time";

// These tables hold only words. Which levels may be given, and what they come to, is always asked of the server.

/** A level's label on its slider, and what it lets someone do, to follow "can". */
type Words = [label: string, deed: string];

const view: Record<ViewLevel, Words> = {
  NONE: ["Nothing", "see nothing"],
  INFO: ["Title only", "see the title"],
  CONTENT: ["Content", "see the content"],
  CONTENT_WITH_DESCENDANTS: ["Content and all inside", "see the content and all inside"],
  SOLUTION: ["Solutions too", "see the solutions"],
};

const grantView: Record<GrantViewLevel, Words> = {
  NONE: ["Nothing", "share nothing"],
  ENTER: ["Title and entry", "share the title and entry"],
  CONTENT: ["Content", "share the content"],
  CONTENT_WITH_DESCENDANTS: ["Content and all inside", "share the content and all inside"],
  SOLUTION: ["Solutions too", "share the solutions"],
  SOLUTION_WITH_GRANT: ["Let others share", "let others share"],
};

const watch: Record<WatchLevel, Words> = {
  NONE: ["Nothing", "follow nobody’s work"],
  RESULT: ["Results", "follow results"],
  ANSWER: ["Answers too", "follow answers"],
  ANSWER_WITH_GRANT: ["Let others follow", "let others follow work"],
};

const edit: Record<EditLevel, Words> = {
  NONE: ["Nothing", "edit nothing"],
  CHILDREN: ["What is inside", "arrange what is inside"],
  ALL: ["Everything", "edit"],
  ALL_WITH_GRANT: ["Let others edit", "let others edit"],
};

export const levels = { canView: view, canGrantView: grantView, canWatch: watch, canEdit: edit };
export type LevelField = keyof typeof levels;
export const levelFields = Object.keys(levels) as LevelField[];

export const levelTitles: Record<LevelField, string> = {
  canView: "Can see",
  canGrantView: "Can share",
  canWatch: "Can follow work",
  canEdit: "Can edit",
};

const flags = {
  isOwner: "act as an owner",
  canMakeSessionOfficial: "hold official sessions",
  canLink: "arrange what is inside",
  canDelete: "delete",
  canAnnotate: "add notes",
  canPersonalize: "keep personal settings",
  canPromote: "publish others’ notes",
};
type Flag = keyof typeof flags;

/** What each action of a scoped grant lets someone do, to follow "can". */
export const scopedDeeds: Record<Action, string> = {
  VIEW: "see the content",
  CREATE: "create",
  UPDATE: "edit",
  DELETE: "delete",
  ANNOTATE: "add notes",
  OWNER: "create, edit, delete and add notes",
  GRANT: "hand on their rights",
  PROMOTE: "publish others’ notes",
};

/** Says what a right lets someone do, to follow "can". It is undefined for a name that is no right on an item. */
export function deed(field: string, value = ""): string | undefined {
  if (Object.hasOwn(flags, field)) return flags[field as Flag];
  const words: Record<string, Words> | undefined = levels[field as LevelField];
  return words?.[value]?.[1];
}

export function levelLabel(field: LevelField, value: string): string {
  const words: Record<string, Words> = levels[field];
  return words[value]?.[0] ?? value;
}

interface Scheduled {
  level: ViewLevel;
  from: string;
}

/** Whichever fields a query selected of a grant, or of somebody's permissions. */
export type Rights = Partial<Record<LevelField, string> & Record<Flag | "isLocked", boolean>> & {
  canEnterFrom?: string | null;
  canEnterUntil?: string | null;
  expiresAt?: string | null;
  nextView?: Scheduled | null;
  viewSchedule?: Scheduled[] | null;
};

/** Lists what the rights let someone do, each to follow "can". */
export function deeds(rights: Rights): string[] {
  if (rights.isOwner) return [flags.isOwner];
  const held = levelFields.filter((field) => (rights[field] ?? "NONE") !== "NONE");
  const scheduled = rights.viewSchedule ?? (rights.nextView ? [rights.nextView] : []);
  const all = [
    ...held.map((field) => deed(field, rights[field])),
    ...scheduled.map(
      ({ level, from }) => `${deed("canView", level)} ${hasPassed(from) ? "since" : "from"} ${when(from)}`,
    ),
    ...(Object.keys(flags) as Flag[]).filter((flag) => rights[flag]).map((flag) => flags[flag]),
    entry(rights),
  ];
  return [...new Set(all.filter((words) => words !== undefined))];
}

function entry({ canEnterFrom, canEnterUntil }: Rights): string | undefined {
  if (!canEnterFrom) return undefined;
  const from = hasPassed(canEnterFrom) ? "" : ` from ${when(canEnterFrom)}`;
  return `enter${from}${canEnterUntil ? ` until ${when(canEnterUntil)}` : ""}`;
}

export const noAccess = "No access";

/** The same as short labels, with the lock and the end. */
export function rightLabels(rights: Rights): string[] {
  const labels = rights.isOwner ? ["Owner"] : deeds(rights).map(capitalized);
  if (labels.length === 0) labels.push(noAccess);
  if (rights.isLocked) labels.push("Locked against changes");
  if (rights.expiresAt) labels.push(`${hasPassed(rights.expiresAt) ? "Ended" : "Ends"} ${when(rights.expiresAt)}`);
  return labels;
}
