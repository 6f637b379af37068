import type { HeldFragment, ManagementFragment } from "../generated";

// These read the server's answers to choose which buttons to offer. They decide nothing: the server checks every change.

export function mayEdit({ canEdit }: HeldFragment): boolean {
  return canEdit === "ALL" || canEdit === "ALL_WITH_GRANT";
}

export function mayShare({ canGrantView, canWatch, canEdit }: HeldFragment): boolean {
  return canGrantView !== "NONE" || canWatch === "ANSWER_WITH_GRANT" || canEdit === "ALL_WITH_GRANT";
}

export function mayInspect({ canGrantView, canWatch }: HeldFragment): boolean {
  return canGrantView !== "NONE" || canWatch !== "NONE";
}

export function mayManageMembers(management: ManagementFragment | null): boolean {
  return management !== null && management.canManage !== "NONE";
}

export function mayManageGroup(management: ManagementFragment | null): boolean {
  return management?.canManage === "MEMBERSHIPS_AND_GROUP";
}
