import { type ReactNode, useState } from "react";
import { useNavigate } from "react-router";
import { groupLink } from "../api/addresses";
import { usePages } from "../api/hooks";
import { send } from "../api/request";
import {
  AnswerInvitationDocument,
  InvitationsDocument,
  JoinByCodeDocument,
  PendingRequestsDocument,
} from "../generated";
import { useViewer } from "../session/viewer";
import { DialogButton, FormDialog } from "../ui/Dialog";
import { TextField } from "../ui/fields";
import { List, Row } from "../ui/List";
import { describeGroupType, GroupLink } from "../ui/names";
import { Page, Section } from "../ui/Page";
import { AnswerButtons, RequestRow } from "./Joining";

/** The requests and invitations that wait for the viewer's answer, and the button for typing a join code. */
export function RequestsPage(): ReactNode {
  const invitations = usePages(InvitationsDocument, {}, (data) => data.invitations);
  const { managesGroups } = useViewer();
  return (
    <Page title="Requests">
      {managesGroups && <PendingRequests />}
      <Section
        title="Join a group"
        intro="Has a teacher given you a code?"
        action={
          <DialogButton label="Type a code" className="primary">
            <JoinByCode />
          </DialogButton>
        }
      />
      <Section title="Your invitations">
        <List pages={invitations} label="Your invitations" empty="You have no invitations.">
          {(group) => (
            <Row key={group.id} title={<GroupLink group={group} />} detail={describeGroupType(group)}>
              <AnswerButtons
                rowName={group.name}
                answer={({ accept }) => send(AnswerInvitationDocument, { input: { groupId: group.id, accept } })}
              />
            </Row>
          )}
        </List>
      </Section>
    </Page>
  );
}

function PendingRequests(): ReactNode {
  const requests = usePages(PendingRequestsDocument, {}, (data) => data.pendingRequests);
  return (
    <Section title="Waiting for your answer" intro="These people ask to join or to leave a group that you manage.">
      <List pages={requests} label="Waiting for your answer" empty="Nobody is waiting for an answer.">
        {(request) => (
          <RequestRow key={JSON.stringify([request.kind, request.group.id, request.user.id])} {...request} />
        )}
      </List>
    </Section>
  );
}

function JoinByCode(): ReactNode {
  const navigate = useNavigate();
  const [code, setCode] = useState("");

  async function join(): Promise<void> {
    const joined = (await send(JoinByCodeDocument, { code })).joinByCode?.group;
    if (joined) await navigate(groupLink(joined.id));
  }

  return (
    <FormDialog title="Join with a code" submitLabel="Join" doneMessage="You have joined." onSubmit={join}>
      <TextField label="Code" required autoComplete="off" autoCapitalize="characters" value={code} onChange={setCode} />
    </FormDialog>
  );
}
