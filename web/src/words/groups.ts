import type { GroupType, ManageLevel, ManagementFragment, ReadAccess, WriteAccess } from "../generated";

export const groupKinds: Record<GroupType, string> = {
  CLASS: "Class",
  CLUB: "Club",
  TEAM: "Team",
  SESSION: "Exam session",
  OTHER: "Group",
  USER: "Person",
  BASE: "Built-in group",
  PARTICIPANTS: "Exam participants",
};

export const manageLabels: Record<ManageLevel, string> = {
  NONE: "Nothing",
  MEMBERSHIPS: "Its members",
  MEMBERSHIPS_AND_GROUP: "Members, managers and settings",
};

/** What each of a manager's rights lets them do, to follow "can". */
export const managerDeeds = {
  MEMBERSHIPS: "manage members",
  MEMBERSHIPS_AND_GROUP: "manage the group",
  canGrantGroupAccess: "give the group access",
  canWatchMembers: "follow members’ work",
};

export function deedsOfManager(rights: Partial<ManagementFragment>): string[] {
  const deeds: string[] = [];
  if (rights.canManage && rights.canManage !== "NONE") deeds.push(managerDeeds[rights.canManage]);
  if (rights.canGrantGroupAccess) deeds.push(managerDeeds.canGrantGroupAccess);
  if (rights.canWatchMembers) deeds.push(managerDeeds.canWatchMembers);
  return deeds;
}

/** A stop's label, and the sentence that explains it. */
type Words = [label: string, sentence: string];

export const readers: Record<ReadAccess, Words> = {
  PRIVATE: ["Authors only", "Each item is read by its author and by the group’s managers."],
  GROUP: ["Members", "Every member reads every item."],
  WORLD: ["Anyone", "Anyone reads every item, even without signing in."],
};

export const writers: Record<WriteAccess, Words> = {
  NOBODY: ["Nobody (locked)", "Nobody changes anything, whatever other access they have."],
  OWNER: ["Authors only", "Each item is changed by its author and by the group’s managers."],
  GROUP_READ_ONLY: ["Members keep settings", "Members also keep personal settings on each other’s items."],
  GROUP_READ_LINK: ["Members add notes", "Members also add notes and links to each other’s items."],
  GROUP_READ_EDIT: ["Members edit", "Members also edit and delete each other’s items."],
  WORLD_READ_LINK: ["Any user adds notes", "Anyone who is signed in also adds notes and links."],
  WORLD_READ_EDIT: ["Any user edits", "Anyone who is signed in also edits and deletes."],
};
