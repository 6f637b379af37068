import { type ReactNode, useState } from "react";
import { useNavigate } from "react-router";
import { groupLink } from "../api/addresses";
import { usePages } from "../api/hooks";
import { send } from "../api/request";
import { AnswerInvitationDocument, InvitationsDocument, JoinByCodeDocument } from "../generated";
import { DialogButton, FormDialog } from "../ui/Dialog";
import { TextField } from "../ui/fields";
import { List, Row } from "../ui/List";
import { GroupLink, kindOf } from "../ui/names";
import { Page, Section } from "../ui/Page";
import { Answer } from "./Joining";

/** All that is waiting for the viewer's answer. */
export function RequestsPage(): ReactNode {
  const invitations = usePages(InvitationsDocument, {}, (data) => data.invitations);
  return (
    <Page title="Requests">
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
            <Row key={group.id} title={<GroupLink group={group} />} detail={kindOf(group)}>
              <Answer
                about={group.name}
                answer={(accept) => send(AnswerInvitationDocument, { input: { groupId: group.id, accept } })}
              />
            </Row>
          )}
        </List>
      </Section>
    </Page>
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
    <FormDialog title="Join with a code" submitLabel="Join" done="You have joined." onSubmit={join}>
      <TextField label="Code" required autoComplete="off" autoCapitalize="characters" value={code} onChange={setCode} />
    </FormDialog>
  );
}
