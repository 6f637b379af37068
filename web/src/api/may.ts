import type { EffectivePermissionsFragment, ManagementFragment } from "../generated";

// These functions only choose which buttons to show. They enforce nothing, because the server checks every change.

export function mayEdit({ canEdit }: EffectivePermissionsFragment): boolean {
  return canEdit === "ALL" || canEdit === "ALL_WITH_GRANT";
}

/** Reports whether the viewer may give some right on the item to others. */
export function mayShare({ canGrantView, canWatch, canEdit }: EffectivePermissionsFragment): boolean {
  return canGrantView !== "NONE" || canWatch === "ANSWER_WITH_GRANT" || canEdit === "ALL_WITH_GRANT";
}

/** Reports whether the viewer's rights on the item allow it to see what other groups may do there. */
export function mayInspect({ canGrantView, canWatch }: EffectivePermissionsFragment): boolean {
  return canGrantView !== "NONE" || canWatch !== "NONE";
}

/** `management` is the viewer's rights as a manager of the group, or null if it is not a manager. */
export function mayManageMembers(management: ManagementFragment | null): boolean {
  return management !== null && management.canManage !== "NONE";
}

/** Reports whether the viewer may change the group's settings and managers, as well as its members. */
export function mayManageGroup(management: ManagementFragment | null): boolean {
  return management?.canManage === "MEMBERSHIPS_AND_GROUP";
}
