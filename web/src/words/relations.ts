import type { ContentViewPropagation, PassingFragment, UpperViewLevelsPropagation } from "../generated";

export const contentPassing: Record<ContentViewPropagation, string> = {
  NONE: "Nothing",
  AS_INFO: "Title only",
  AS_CONTENT: "Content",
};

export const upperPassing: Record<UpperViewLevelsPropagation, string> = {
  USE_CONTENT_VIEW_PROPAGATION: "The same as above",
  AS_CONTENT_WITH_DESCENDANTS: "Content and all inside",
  AS_IS: "All that they see there",
};

export const passingFlags = {
  grantViewPropagation: "Sharing",
  watchPropagation: "Following work",
  editPropagation: "Editing",
  requestHelpPropagation: "Asking for help",
};
export type PassingFlag = keyof typeof passingFlags;

/** Lists what a relation passes down. */
export function passed(relation: Partial<PassingFragment>): string[] {
  const { contentViewPropagation: content, upperViewLevelsPropagation: upper } = relation;
  const passesEveryRight = Object.keys(passingFlags).every((flag) => relation[flag as PassingFlag]);
  if (content === "AS_CONTENT" && upper === "AS_IS" && passesEveryRight) return ["Everything"];
  const labels: string[] = [];
  if (content && content !== "NONE") labels.push(contentPassing[content]);
  if (upper === "AS_CONTENT_WITH_DESCENDANTS") labels.push("“All inside”");
  if (upper === "AS_IS") labels.push("“All inside”", "Solutions");
  for (const [flag, label] of Object.entries(passingFlags)) if (relation[flag as PassingFlag]) labels.push(label);
  return labels;
}
