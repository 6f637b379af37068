import type { Action, EditLevel, GrantViewLevel, ViewLevel, WatchLevel } from "../generated";
import { capitalized } from "./text";
import { formatTime, hasPassed } from "./time";

// These tables hold only words. The server says which levels may be given, and what permissions they result in.

interface LevelWords {
  /** The level's label on its slider. */
  label: string;
  /** What the level allows, as a phrase that completes "They can …". */
  phrase: string;
}

const viewWords: Record<ViewLevel, LevelWords> = {
  NONE: { label: "Nothing", phrase: "see nothing" },
  INFO: { label: "Title only", phrase: "see the title" },
  CONTENT: { label: "Content", phrase: "see the content" },
  CONTENT_WITH_DESCENDANTS: { label: "Content and all inside", phrase: "see the content and all inside" },
  SOLUTION: { label: "Solutions too", phrase: "see the solutions" },
};

const grantViewWords: Record<GrantViewLevel, LevelWords> = {
  NONE: { label: "Nothing", phrase: "share nothing" },
  ENTER: { label: "Title and entry", phrase: "share the title and entry" },
  CONTENT: { label: "Content", phrase: "share the content" },
  CONTENT_WITH_DESCENDANTS: { label: "Content and all inside", phrase: "share the content and all inside" },
  SOLUTION: { label: "Solutions too", phrase: "share the solutions" },
  SOLUTION_WITH_GRANT: { label: "Let others share", phrase: "let others share" },
};

const watchWords: Record<WatchLevel, LevelWords> = {
  NONE: { label: "Nothing", phrase: "follow nobody’s work" },
  RESULT: { label: "Results", phrase: "follow results" },
  ANSWER: { label: "Answers too", phrase: "follow answers" },
  ANSWER_WITH_GRANT: { label: "Let others follow", phrase: "let others follow work" },
};

const editWords: Record<EditLevel, LevelWords> = {
  NONE: { label: "Nothing", phrase: "edit nothing" },
  CHILDREN: { label: "What is inside", phrase: "arrange what is inside" },
  ALL: { label: "Everything", phrase: "edit" },
  ALL_WITH_GRANT: { label: "Let others edit", phrase: "let others edit" },
};

export const levelWords = {
  canView: viewWords,
  canGrantView: grantViewWords,
  canWatch: watchWords,
  canEdit: editWords,
};
export type LevelField = keyof typeof levelWords;
export const levelFields = Object.keys(levelWords) as LevelField[];

export const levelTitles: Record<LevelField, string> = {
  canView: "Can see",
  canGrantView: "Can share",
  canWatch: "Can follow work",
  canEdit: "Can edit",
};

/** Each right that is simply on or off, as a phrase that completes "They can …". */
const flagPhrases = {
  isOwner: "act as an owner",
  canMakeSessionOfficial: "hold official sessions",
  canLink: "arrange what is inside",
  canDelete: "delete",
  canAnnotate: "add notes",
  canPersonalize: "keep personal settings",
  canPromote: "publish others’ notes",
};
type Flag = keyof typeof flagPhrases;

/** Each action of a scoped grant, as a phrase that completes "They can …". */
export const actionPhrases: Record<Action, string> = {
  VIEW: "see the content",
  CREATE: "create",
  UPDATE: "edit",
  DELETE: "delete",
  ANNOTATE: "add notes",
  OWNER: "create, edit, delete and add notes",
  GRANT: "hand on their rights",
  PROMOTE: "publish others’ notes",
};

/**
 * Returns the phrase for one right: "canView" and "INFO" give "see the title". A flag needs no value. It returns
 * undefined if the field or the value is not that of a right on an item.
 */
export function describeRight(field: string, value = ""): string | undefined {
  if (Object.hasOwn(flagPhrases, field)) return flagPhrases[field as Flag];
  const words: Record<string, LevelWords> | undefined = levelWords[field as LevelField];
  return words?.[value]?.phrase;
}

export function levelLabel(field: LevelField, value: string): string {
  const words: Record<string, LevelWords> = levelWords[field];
  return words[value]?.label ?? value;
}

interface ScheduledView {
  level: ViewLevel;
  from: string;
}

/** The rights of a grant, or somebody's permissions. Every field is optional, as queries select different fields. */
export type Rights = Partial<Record<LevelField, string> & Record<Flag | "isLocked", boolean>> & {
  canEnterFrom?: string | null;
  canEnterUntil?: string | null;
  expiresAt?: string | null;
  /** The next scheduled rise of `canView`. Permissions have this, where a grant has its whole `viewSchedule`. */
  nextView?: ScheduledView | null;
  viewSchedule?: ScheduledView[] | null;
};

/** Returns a phrase for each of the rights, such as "see the content". An owner gets only "act as an owner". */
export function describeRights(rights: Rights): string[] {
  if (rights.isOwner) return [flagPhrases.isOwner];
  const fieldsAboveNone = levelFields.filter((field) => (rights[field] ?? "NONE") !== "NONE");
  const scheduled = rights.viewSchedule ?? (rights.nextView ? [rights.nextView] : []);
  const phrases = [
    ...fieldsAboveNone.map((field) => describeRight(field, rights[field])),
    ...scheduled.map(
      ({ level, from }) =>
        `${describeRight("canView", level)} ${hasPassed(from) ? "since" : "from"} ${formatTime(from)}`,
    ),
    ...(Object.keys(flagPhrases) as Flag[]).filter((flag) => rights[flag]).map((flag) => flagPhrases[flag]),
    describeEntryWindow(rights),
  ];
  return [...new Set(phrases.filter((phrase) => phrase !== undefined))];
}

/** Returns "enter", with the times of the entry window. It returns undefined if there is no window. */
function describeEntryWindow({ canEnterFrom, canEnterUntil }: Rights): string | undefined {
  if (!canEnterFrom) return undefined;
  const from = hasPassed(canEnterFrom) ? "" : ` from ${formatTime(canEnterFrom)}`;
  return `enter${from}${canEnterUntil ? ` until ${formatTime(canEnterUntil)}` : ""}`;
}

export const noAccessLabel = "No access";

/** Returns the texts of the badges for some rights: one for each right, then the workspace's lock and the end. */
export function rightLabels(rights: Rights): string[] {
  const labels = rights.isOwner ? ["Owner"] : describeRights(rights).map(capitalized);
  if (labels.length === 0) labels.push(noAccessLabel);
  if (rights.isLocked) labels.push("Locked against changes");
  if (rights.expiresAt)
    labels.push(`${hasPassed(rights.expiresAt) ? "Ended" : "Ends"} ${formatTime(rights.expiresAt)}`);
  return labels;
}
