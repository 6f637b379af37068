import { type ReactNode, useState } from "react";
import { Preview } from "../access/Preview";
import { useDryRun, usePages, useSettled } from "../api/hooks";
import { mayManageMembers } from "../api/may";
import { send } from "../api/request";
import {
  AddMemberDocument,
  FindMembersDocument,
  type GroupNameFragment,
  MembersDocument,
  RemoveMemberDocument,
} from "../generated";
import { useViewer } from "../session/viewer";
import { DialogButton, FormDialog } from "../ui/Dialog";
import { SearchField, TimeField } from "../ui/fields";
import { List, Row } from "../ui/List";
import { GroupLink, kindOf } from "../ui/names";
import { Section } from "../ui/Page";
import { GroupPicker } from "../ui/pickers";
import { capitalized, plural } from "../words/text";
import { when } from "../words/time";
import type { GroupProps } from "./GroupView";
import { Invite } from "./Joining";

export function Members({ group }: GroupProps): ReactNode {
  const members = usePages(MembersDocument, { id: group.id }, (data) => data.group?.members);
  const [text, setText] = useState("");
  const search = useSettled(text.trim());
  const mayChange = mayManageMembers(group.management) && group.type !== "PARTICIPANTS";
  const enrols = useViewer().holds("ENROL");
  return (
    <Section
      title="Members"
      intro={describeSize(group, members.totalCount)}
      action={
        mayChange && (
          <>
            <DialogButton label={enrols ? "Add a member" : "Add a group"}>
              <Membership group={group} enrols={enrols} />
            </DialogButton>
            <DialogButton label="Invite someone">
              <Invite group={group} />
            </DialogButton>
          </>
        )
      }
    >
      {(members.hasMore || text || members.rows?.some(({ node }) => node.type !== "USER")) && (
        <SearchField label="Search the members, at any depth" value={text} onChange={setText} />
      )}
      {search ? (
        <Matches group={group} search={search} mayChange={mayChange} />
      ) : (
        <List pages={members} label="Members" empty="It has no members yet.">
          {({ node: member, expiresAt }) => (
            <Row
              key={member.id}
              title={<GroupLink group={member} />}
              detail={`${kindOf(member)}${expiresAt ? ` · until ${when(expiresAt)}` : ""}`}
            >
              {mayChange && (
                <>
                  <DialogButton label="Set an end" about={member.name} className="quiet">
                    <Membership group={group} existing={{ member, expiresAt }} />
                  </DialogButton>
                  <DialogButton label="Remove" about={member.name} className="quiet">
                    <RemoveMember group={group} member={member} />
                  </DialogButton>
                </>
              )}
            </Row>
          )}
        </List>
      )}
    </Section>
  );
}

function describeSize({ maxMembers, isMembershipLocked }: GroupProps["group"], total = 0): string {
  const parts = [
    total > 0 && plural(total, "member"),
    maxMembers !== null && `room for ${plural(maxMembers, "person", "people")}`,
    isMembershipLocked && "members must ask before they leave",
  ];
  return capitalized(parts.filter(Boolean).join(" · "));
}

function Matches({ group, search, mayChange }: GroupProps & { search: string; mayChange: boolean }): ReactNode {
  const matches = usePages(FindMembersDocument, { id: group.id, search }, (data) => data.group?.descendants);
  return (
    <List pages={matches} label="Matching members" empty="No member has such a name.">
      {(member) => {
        const isDirect = member.parents.nodes.some(({ id }) => id === group.id);
        const detail = isDirect ? kindOf(member) : `${kindOf(member)} · through another group`;
        return (
          <Row key={member.id} title={<GroupLink group={member} />} detail={detail}>
            {mayChange && isDirect && (
              <DialogButton label="Remove" about={member.name} className="quiet">
                <RemoveMember group={group} member={member} />
              </DialogButton>
            )}
          </Row>
        );
      }}
    </List>
  );
}

interface MembershipProps extends GroupProps {
  existing?: { member: GroupNameFragment; expiresAt: string | null };
  /** Whether the viewer may add people without inviting them. */
  enrols?: boolean;
}

/** Adds a member, or changes when a membership ends. */
function Membership({ group, existing, enrols }: MembershipProps): ReactNode {
  const [member, setMember] = useState(existing?.member ?? null);
  const [expiresAt, setEnd] = useState(existing?.expiresAt ?? null);
  const input = { groupId: group.id, memberId: member?.id ?? "", expiresAt };
  const trial = useDryRun(AddMemberDocument, member && expiresAt !== existing?.expiresAt ? { input } : undefined);
  return (
    <FormDialog
      title={existing ? `${existing.member.name} in ${group.name}` : `Add to ${group.name}`}
      submitLabel={existing ? "Save" : "Add"}
      done="The membership was saved."
      canSubmit={Boolean(trial.data)}
      onSubmit={() => send(AddMemberDocument, { input, dryRun: false })}
      preview={<Preview trial={trial} impact={trial.data?.addMember?.impact} />}
    >
      {!existing && (
        <GroupPicker
          label={enrols ? "Person or group" : "Group (people join by an invitation or a code)"}
          filter={{ managed: true }}
          takesId={enrols}
          value={member}
          onChange={setMember}
        />
      )}
      <TimeField label="Member until" hint="Leave it empty for no end." value={expiresAt} onChange={setEnd} />
    </FormDialog>
  );
}

export function RemoveMember({
  group,
  member,
}: Record<"group" | "member", Pick<GroupNameFragment, "id" | "name">>): ReactNode {
  const input = { groupId: group.id, memberId: member.id };
  const trial = useDryRun(RemoveMemberDocument, { input });
  const isLeaving = useViewer().id === member.id;
  return (
    <FormDialog
      title={isLeaving ? `Leave ${group.name}?` : `Remove ${member.name} from ${group.name}?`}
      submitLabel={isLeaving ? "Leave" : "Remove"}
      done={isLeaving ? "You have left the group." : "The member was removed."}
      isDangerous
      canSubmit={Boolean(trial.data)}
      onSubmit={() => send(RemoveMemberDocument, { input, dryRun: false })}
      preview={<Preview trial={trial} impact={trial.data?.removeMember?.impact} />}
    >
      <p>The access that came through this group ends with the membership.</p>
    </FormDialog>
  );
}
