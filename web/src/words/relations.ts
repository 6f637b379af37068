import type { ContentViewPropagation, PropagationFragment, UpperViewLevelsPropagation } from "../generated";

/** What a group gets on the child, if it may see the parent's content. */
export const contentViewPropagationLabels: Record<ContentViewPropagation, string> = {
  NONE: "Nothing",
  AS_INFO: "Title only",
  AS_CONTENT: "Content",
};

/** What a group gets on the child, if its view level on the parent is higher than CONTENT. */
export const upperViewLevelsPropagationLabels: Record<UpperViewLevelsPropagation, string> = {
  USE_CONTENT_VIEW_PROPAGATION: "The same as above",
  AS_CONTENT_WITH_DESCENDANTS: "Content and all inside",
  AS_IS: "All that they see there",
};

export const propagationFlagLabels = {
  grantViewPropagation: "Sharing",
  watchPropagation: "Following work",
  editPropagation: "Editing",
  requestHelpPropagation: "Asking for help",
};
export type PropagationFlag = keyof typeof propagationFlagLabels;

/** Returns a label for each right that a relation passes down, or just "Everything". It is empty if nothing passes. */
export function describePropagation(relation: Partial<PropagationFragment>): string[] {
  const { contentViewPropagation: content, upperViewLevelsPropagation: upper } = relation;
  const passesEveryRight = Object.keys(propagationFlagLabels).every((flag) => relation[flag as PropagationFlag]);
  if (content === "AS_CONTENT" && upper === "AS_IS" && passesEveryRight) return ["Everything"];
  const labels: string[] = [];
  if (content && content !== "NONE") labels.push(contentViewPropagationLabels[content]);
  if (upper === "AS_CONTENT_WITH_DESCENDANTS") labels.push("“All inside”");
  if (upper === "AS_IS") labels.push("“All inside”", "Solutions");
  for (const [flag, label] of Object.entries(propagationFlagLabels))
    if (relation[flag as PropagationFlag]) labels.push(label);
  return labels;
}
