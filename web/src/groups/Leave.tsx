import type { ReactNode } from "react";
import { send } from "../api/request";
import { RequestToLeaveDocument, WithdrawLeaveRequestDocument } from "../generated";
import { useViewer } from "../session/viewer";
import { ActionButton } from "../ui/ActionButton";
import { DialogButton } from "../ui/Dialog";
import type { GroupProps } from "./GroupView";
import { RemoveMember } from "./Members";

/** The way out of a group for the viewer, if it is a member: leaving, or asking to where the group is locked. */
export function Leave({ group }: GroupProps): ReactNode {
  const viewer = useViewer();
  const membership = group.viewerMembership;
  const input = { groupId: group.id };
  if (!membership) return null;
  if (membership.hasAskedToLeave) {
    return (
      <ActionButton
        label="Withdraw my request to leave"
        done="Your request was withdrawn."
        action={() => send(WithdrawLeaveRequestDocument, { input })}
      />
    );
  }
  if (membership.mustAskToLeave) {
    return (
      <ActionButton
        label="Ask to leave"
        done="The group’s managers will see your request."
        action={() => send(RequestToLeaveDocument, { input })}
      />
    );
  }
  return (
    <DialogButton label="Leave" className="wary">
      <RemoveMember group={group} member={viewer} />
    </DialogButton>
  );
}
