import type { ReactNode } from "react";
import { send } from "../api/request";
import { RequestToLeaveDocument, WithdrawLeaveRequestDocument } from "../generated";
import { useViewer } from "../session/viewer";
import { ActionButton } from "../ui/ActionButton";
import { DialogButton } from "../ui/Dialog";
import type { GroupProps } from "./GroupView";
import { RemoveMember } from "./Members";

/**
 * The button with which the viewer leaves a group. If the membership is locked, the button asks to leave, or withdraws
 * that request. It renders nothing if the viewer is not a member.
 */
export function Leave({ group }: GroupProps): ReactNode {
  const viewer = useViewer();
  const membership = group.viewerMembership;
  const input = { groupId: group.id };
  if (!membership) return null;
  if (membership.hasAskedToLeave) {
    return (
      <ActionButton
        label="Withdraw my request to leave"
        doneMessage="Your request was withdrawn."
        action={() => send(WithdrawLeaveRequestDocument, { input })}
      />
    );
  }
  if (membership.mustAskToLeave) {
    return (
      <ActionButton
        label="Ask to leave"
        doneMessage="The group’s managers will see your request."
        action={() => send(RequestToLeaveDocument, { input })}
      />
    );
  }
  // RemoveMember is a dialog, which speaks of leaving when the member is the viewer.
  return (
    <DialogButton label="Leave" className="wary">
      <RemoveMember group={group} member={viewer} />
    </DialogButton>
  );
}
