import { type ReactNode, useState } from "react";
import { usePages } from "../api/hooks";
import { send } from "../api/request";
import {
  AnswerJoinRequestDocument,
  AnswerLeaveRequestDocument,
  CreateJoinCodeDocument,
  type GroupNameFragment,
  InvitedDocument,
  InviteDocument,
  JoinRequestsDocument,
  LeaveRequestsDocument,
  RemoveJoinCodeDocument,
  type RequestKind,
  RequestToJoinDocument,
  WithdrawInvitationDocument,
} from "../generated";
import { ActionButton } from "../ui/ActionButton";
import { DialogButton, FormDialog } from "../ui/Dialog";
import { TimeField } from "../ui/fields";
import { List, Row } from "../ui/List";
import { describeGroupType } from "../ui/names";
import { Section } from "../ui/Page";
import { GroupPicker } from "../ui/pickers";
import { Empty } from "../ui/states";
import { formatTime, hasPassed } from "../words/time";
import type { GroupProps } from "./GroupView";

/** A group's Joining tab: its join code, the requests to join or to leave it, and its open invitations. */
export function Joining({ group }: GroupProps): ReactNode {
  const joinRequests = usePages(JoinRequestsDocument, { id: group.id }, (data) => data.group?.joinRequests);
  const leaveRequests = usePages(LeaveRequestsDocument, { id: group.id }, (data) => data.group?.leaveRequests);
  const invited = usePages(InvitedDocument, { id: group.id }, (data) => data.group?.invited);
  return (
    <>
      <JoinCode group={group} />
      <Section title="Asking to join">
        <List pages={joinRequests} label="Asking to join" empty="Nobody is waiting for an answer.">
          {(user) => <RequestRow key={user.id} kind="JOIN" group={group} user={user} />}
        </List>
      </Section>
      {Boolean(leaveRequests.rows?.length) && (
        <Section title="Asking to leave">
          <List pages={leaveRequests} label="Asking to leave" empty={null}>
            {(user) => <RequestRow key={user.id} kind="LEAVE" group={group} user={user} />}
          </List>
        </Section>
      )}
      <Section
        title="Invited"
        action={
          <DialogButton label="Invite someone">
            <Invite group={group} />
          </DialogButton>
        }
      >
        <List pages={invited} label="Invited" empty="No invitation is open.">
          {(person) => (
            <Row key={person.id} title={person.name} detail={describeGroupType(person)}>
              <ActionButton
                label="Withdraw"
                rowName={person.name}
                className="quiet"
                doneMessage="The invitation was withdrawn."
                action={() => send(WithdrawInvitationDocument, { input: { groupId: group.id, memberId: person.id } })}
              />
            </Row>
          )}
        </List>
      </Section>
    </>
  );
}

/** One user's request to join or to leave a group, with the buttons that answer it. */
export function RequestRow(props: Record<"group" | "user", GroupNameFragment> & { kind: RequestKind }): ReactNode {
  const { kind, group, user } = props;

  function answer({ accept }: { accept: boolean }): Promise<unknown> {
    const input = { groupId: group.id, memberId: user.id, accept };
    return kind === "JOIN" ? send(AnswerJoinRequestDocument, { input }) : send(AnswerLeaveRequestDocument, { input });
  }

  return (
    <Row title={user.name} detail={`${describeGroupType(user)} · asks to ${kind.toLowerCase()} ${group.name}`}>
      <AnswerButtons rowName={user.name} answer={answer} />
    </Row>
  );
}

/** The two buttons that answer an invitation or a request. Screen readers say `rowName` with each button's label. */
export function AnswerButtons({
  rowName,
  answer,
}: {
  rowName: string;
  answer: (reply: { accept: boolean }) => Promise<unknown>;
}): ReactNode {
  return (
    <>
      <ActionButton
        label="Decline"
        rowName={rowName}
        className="quiet"
        doneMessage="Declined."
        action={() => answer({ accept: false })}
      />
      <ActionButton label="Accept" rowName={rowName} doneMessage="Accepted." action={() => answer({ accept: true })} />
    </>
  );
}

function JoinCode({ group }: GroupProps): ReactNode {
  const { joinCode } = group;
  const end = joinCode?.expiresAt;
  return (
    <Section
      title="Join code"
      intro="Whoever types this code under Requests becomes a member."
      action={
        <>
          {joinCode && (
            <ActionButton
              label="Remove the code"
              className="quiet"
              doneMessage="The code no longer works."
              action={() => send(RemoveJoinCodeDocument, { input: { groupId: group.id } })}
            />
          )}
          <DialogButton label={joinCode ? "Replace the code" : "Make a code"}>
            <NewJoinCodeDialog group={group} />
          </DialogButton>
        </>
      }
    >
      {joinCode ? (
        <p className="code">
          <code>{joinCode.code.match(/.{1,4}/gu)?.join("-")}</code>
          {end && <small>{`${hasPassed(end) ? "It stopped working on" : "It works until"} ${formatTime(end)}.`}</small>}
        </p>
      ) : (
        <Empty>This group has no code.</Empty>
      )}
    </Section>
  );
}

function NewJoinCodeDialog({ group }: GroupProps): ReactNode {
  const [expiresAt, setExpiresAt] = useState<string | null>(null);
  return (
    <FormDialog
      title={`A new code for ${group.name}`}
      submitLabel="Make the code"
      doneMessage="The code is ready."
      onSubmit={() => send(CreateJoinCodeDocument, { input: { groupId: group.id, expiresAt } })}
    >
      {group.joinCode && <p>The present code stops working. Those who have used it stay members.</p>}
      <TimeField label="Works until" hint="Leave it empty for no end." value={expiresAt} onChange={setExpiresAt} />
    </FormDialog>
  );
}

export function Invite({ group }: GroupProps): ReactNode {
  const [person, setPerson] = useState<GroupNameFragment | null>(null);
  return (
    <FormDialog
      title={`Invite someone to ${group.name}`}
      submitLabel="Invite"
      doneMessage="The invitation was sent."
      canSubmit={person !== null}
      onSubmit={() => send(InviteDocument, { input: { groupId: group.id, memberId: person?.id ?? "" } })}
    >
      <p className="muted">They find the invitation under Requests. If you cannot see someone here, type their id.</p>
      <GroupPicker label="Person" filter={{ type: "USER" }} acceptsId value={person} onChange={setPerson} />
    </FormDialog>
  );
}

export function AskToJoin({ group }: GroupProps): ReactNode {
  return (
    <ActionButton
      label="Ask to join"
      className="primary"
      doneMessage="The group’s managers will see your request."
      action={() => send(RequestToJoinDocument, { input: { groupId: group.id } })}
    />
  );
}
