import type { GroupType, ManageLevel, ManagementFragment, ReadAccess, WriteAccess } from "../generated";

export const groupTypeLabels: Record<GroupType, string> = {
  CLASS: "Class",
  CLUB: "Club",
  TEAM: "Team",
  SESSION: "Exam session",
  OTHER: "Group",
  USER: "Person",
  BASE: "Built-in group",
  PARTICIPANTS: "Exam participants",
};

export const manageLevelLabels: Record<ManageLevel, string> = {
  NONE: "Nothing",
  MEMBERSHIPS: "Its members",
  MEMBERSHIPS_AND_GROUP: "Members, managers and settings",
};

/** Each right of a manager, as a phrase that completes "They can …". */
export const managerRightPhrases = {
  MEMBERSHIPS: "manage members",
  MEMBERSHIPS_AND_GROUP: "manage the group",
  canGrantGroupAccess: "give the group access",
  canWatchMembers: "follow members’ work",
};

/** Returns a phrase for each right that the manager has, such as "manage members". */
export function describeManagerRights(rights: Partial<ManagementFragment>): string[] {
  const phrases: string[] = [];
  if (rights.canManage && rights.canManage !== "NONE") phrases.push(managerRightPhrases[rights.canManage]);
  if (rights.canGrantGroupAccess) phrases.push(managerRightPhrases.canGrantGroupAccess);
  if (rights.canWatchMembers) phrases.push(managerRightPhrases.canWatchMembers);
  return phrases;
}

/** The words for one value of a sharing policy: its label on the slider, and a sentence that explains it. */
export interface PolicyWords {
  label: string;
  explanation: string;
}

export const readAccessWords: Record<ReadAccess, PolicyWords> = {
  PRIVATE: { label: "Authors only", explanation: "Each item is read by its author and by the group’s managers." },
  GROUP: { label: "Members", explanation: "Every member reads every item." },
  WORLD: { label: "Anyone", explanation: "Anyone reads every item, even without signing in." },
};

export const writeAccessWords: Record<WriteAccess, PolicyWords> = {
  NOBODY: { label: "Nobody (locked)", explanation: "Nobody changes anything, whatever other access they have." },
  OWNER: { label: "Authors only", explanation: "Each item is changed by its author and by the group’s managers." },
  GROUP_READ_ONLY: {
    label: "Members keep settings",
    explanation: "Members also keep personal settings on each other’s items.",
  },
  GROUP_READ_LINK: {
    label: "Members add notes",
    explanation: "Members also add notes and links to each other’s items.",
  },
  GROUP_READ_EDIT: { label: "Members edit", explanation: "Members also edit and delete each other’s items." },
  WORLD_READ_LINK: { label: "Any user adds notes", explanation: "Anyone who is signed in also adds notes and links." },
  WORLD_READ_EDIT: { label: "Any user edits", explanation: "Anyone who is signed in also edits and deletes." },
};
