import { type ReactNode, useState } from "react";
import { Preview } from "../access/Preview";
import { useDebounced, useDryRun, usePages } from "../api/hooks";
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
import { describeGroupType, GroupLink } from "../ui/names";
import { Section } from "../ui/Page";
import { GroupPicker } from "../ui/pickers";
import { capitalized, countWithNoun } from "../words/text";
import { formatTime } from "../words/time";
import type { GroupProps } from "./GroupView";
import { Invite } from "./Joining";

export function Members({ group }: GroupProps): ReactNode {
  const members = usePages(MembersDocument, { id: group.id }, (data) => data.group?.members);
  const [searchText, setSearchText] = useState("");
  const search = useDebounced(searchText.trim());
  // A PARTICIPANTS group holds those who have entered a timed item, and Canopy alone changes its members.
  const mayChange = mayManageMembers(group.management) && group.type !== "PARTICIPANTS";
  // The privilege ENROL lets the viewer add people without inviting them.
  const mayEnrol = useViewer().hasPrivilege("ENROL");
  return (
    <Section
      title="Members"
      intro={describeSize(group, members.totalCount)}
      action={
        mayChange && (
          <>
            <DialogButton label={mayEnrol ? "Add a member" : "Add a group"}>
              <MembershipDialog group={group} mayEnrol={mayEnrol} />
            </DialogButton>
            <DialogButton label="Invite someone">
              <Invite group={group} />
            </DialogButton>
          </>
        )
      }
    >
      {(members.hasMore || searchText || members.rows?.some(({ node }) => node.type !== "USER")) && (
        <SearchField label="Search the members, at any depth" value={searchText} onChange={setSearchText} />
      )}
      {search ? (
        <MatchingMembers group={group} search={search} mayChange={mayChange} />
      ) : (
        <List pages={members} label="Members" empty="It has no members yet.">
          {({ node: member, expiresAt }) => (
            <Row
              key={member.id}
              title={<GroupLink group={member} />}
              detail={`${describeGroupType(member)}${expiresAt ? ` · until ${formatTime(expiresAt)}` : ""}`}
            >
              {mayChange && (
                <>
                  <DialogButton label="Set an end" rowName={member.name} className="quiet">
                    <MembershipDialog group={group} existing={{ member, expiresAt }} />
                  </DialogButton>
                  <DialogButton label="Remove" rowName={member.name} className="quiet">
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

/** Returns a line such as "24 members · room for 30 people". */
function describeSize({ maxMembers, isMembershipLocked }: GroupProps["group"], memberCount = 0): string {
  const parts = [
    memberCount > 0 && countWithNoun(memberCount, "member"),
    maxMembers !== null && `room for ${countWithNoun(maxMembers, "person", "people")}`,
    isMembershipLocked && "members must ask before they leave",
  ];
  return capitalized(parts.filter(Boolean).join(" · "));
}

/** Lists the members whose names match the search, including the members of groups inside this group. */
function MatchingMembers({ group, search, mayChange }: GroupProps & { search: string; mayChange: boolean }): ReactNode {
  const matches = usePages(FindMembersDocument, { id: group.id, search }, (data) => data.group?.descendants);
  return (
    <List pages={matches} label="Matching members" empty="No member has such a name.">
      {(member) => {
        const isDirect = member.parents.nodes.some(({ id }) => id === group.id);
        const detail = isDirect ? describeGroupType(member) : `${describeGroupType(member)} · through another group`;
        return (
          <Row key={member.id} title={<GroupLink group={member} />} detail={detail}>
            {mayChange && isDirect && (
              <DialogButton label="Remove" rowName={member.name} className="quiet">
                <RemoveMember group={group} member={member} />
              </DialogButton>
            )}
          </Row>
        );
      }}
    </List>
  );
}

interface MembershipDialogProps extends GroupProps {
  /** The membership whose end is to be changed. Without it, the dialog adds a member. */
  existing?: { member: GroupNameFragment; expiresAt: string | null };
  /** Whether the viewer may add people without inviting them. */
  mayEnrol?: boolean;
}

/** Adds a member, or changes when a membership ends. */
function MembershipDialog({ group, existing, mayEnrol }: MembershipDialogProps): ReactNode {
  const [member, setMember] = useState(existing?.member ?? null);
  const [expiresAt, setExpiresAt] = useState(existing?.expiresAt ?? null);
  const input = { groupId: group.id, memberId: member?.id ?? "", expiresAt };
  const dryRun = useDryRun(AddMemberDocument, member && expiresAt !== existing?.expiresAt ? { input } : undefined);
  return (
    <FormDialog
      title={existing ? `${existing.member.name} in ${group.name}` : `Add to ${group.name}`}
      submitLabel={existing ? "Save" : "Add"}
      doneMessage="The membership was saved."
      canSubmit={Boolean(dryRun.data)}
      onSubmit={() => send(AddMemberDocument, { input, dryRun: false })}
      preview={<Preview dryRun={dryRun} impact={dryRun.data?.addMember?.impact} />}
    >
      {!existing && (
        <GroupPicker
          label={mayEnrol ? "Person or group" : "Group (people join by an invitation or a code)"}
          filter={{ managed: true }}
          // acceptsId lets the viewer type the id of a person whom the search cannot find.
          acceptsId={mayEnrol}
          value={member}
          onChange={setMember}
        />
      )}
      <TimeField label="Member until" hint="Leave it empty for no end." value={expiresAt} onChange={setExpiresAt} />
    </FormDialog>
  );
}

/** A dialog that removes a member, after a preview. If the member is the viewer, it speaks of leaving. */
export function RemoveMember({
  group,
  member,
}: Record<"group" | "member", Pick<GroupNameFragment, "id" | "name">>): ReactNode {
  const input = { groupId: group.id, memberId: member.id };
  const dryRun = useDryRun(RemoveMemberDocument, { input });
  const isLeaving = useViewer().id === member.id;
  return (
    <FormDialog
      title={isLeaving ? `Leave ${group.name}?` : `Remove ${member.name} from ${group.name}?`}
      submitLabel={isLeaving ? "Leave" : "Remove"}
      doneMessage={isLeaving ? "You have left the group." : "The member was removed."}
      isDangerous
      canSubmit={Boolean(dryRun.data)}
      onSubmit={() => send(RemoveMemberDocument, { input, dryRun: false })}
      preview={<Preview dryRun={dryRun} impact={dryRun.data?.removeMember?.impact} />}
    >
      <p>The access that came through this group ends with the membership.</p>
    </FormDialog>
  );
}
