import type { HeldFragment } from "./generated";

/** What the page calls each right. Their levels, and who may give them, come from the server. */
export const rightNames = {
  canView: "View",
  canGrantView: "Grant view",
  canWatch: "Watch",
  canEdit: "Edit",
  canMakeSessionOfficial: "Official sessions",
  isOwner: "Owner",
} satisfies Partial<Record<keyof HeldFragment, string>>;

export type Right = keyof typeof rightNames;

export const allRights = Object.keys(rightNames) as Right[];

/** Turns a level, flag or kind into words: CONTENT_WITH_DESCENDANTS is "content with descendants". */
export function words(value: string | boolean): string {
  const text = String(value).toLowerCase().replaceAll("_", " ");
  return { true: "yes", false: "no" }[text] ?? text;
}

/** Shows a DateTime in the reader's own time zone. */
export function when(dateTime: string): string {
  return new Date(dateTime).toLocaleString(undefined, { dateStyle: "medium", timeStyle: "short" });
}
