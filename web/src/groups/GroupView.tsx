import type { ReactNode } from "react";
import { GrantDialog } from "../access/GrantDialog";
import { GrantRow, reactKeyOfGrant } from "../access/GrantRow";
import { useGraphQLQuery, usePages } from "../api/hooks";
import { mayManageGroup, mayManageMembers } from "../api/may";
import { AuditLog } from "../audit/AuditLog";
import { type GroupDetailsFragment, GroupDocument, GroupGrantsDocument, GroupParentsDocument } from "../generated";
import { useViewer } from "../session/viewer";
import { DialogButton } from "../ui/Dialog";
import { List, Row } from "../ui/List";
import { describeGroupType, GroupLink } from "../ui/names";
import { Section, Tabs, Title } from "../ui/Page";
import { Empty, Loaded } from "../ui/states";
import { DeleteGroup, EditGroup } from "./GroupForm";
import { AskToJoin, Joining } from "./Joining";
import { Leave } from "./Leave";
import { Managers } from "./Managers";
import { Members } from "./Members";
import { Workspace } from "./Workspace";

export interface GroupProps {
  group: GroupDetailsFragment;
}

/** Loads one group, and shows its heading, buttons and tabs. */
export function GroupView({ id }: { id: string }): ReactNode {
  return (
    <Loaded query={useGraphQLQuery(GroupDocument, { id })}>
      {({ group }) => (group ? <Group group={group} /> : <GroupNotAvailable />)}
    </Loaded>
  );
}

function GroupNotAvailable(): ReactNode {
  return (
    <>
      <Title>This group is not available</Title>
      <Empty>It does not exist, or you may not see it.</Empty>
    </>
  );
}

function Group({ group }: GroupProps): ReactNode {
  const viewer = useViewer();
  // `management` has the viewer's rights over this group.
  const { type, management } = group;
  const isManager = management !== null;
  const isPerson = type === "USER";
  // These are the built-in groups, such as all-users, and the group of each exam's participants.
  const isMaintainedByCanopy = type === "BASE" || type === "PARTICIPANTS";
  const hasListedMembers = !isPerson && (type !== "BASE" || group.id === "admins");
  const mayEditAndDelete = isPerson ? viewer.isAdmin : mayManageGroup(management) && !isMaintainedByCanopy;
  const mayAskToJoin = group.isPublic && !group.viewerMembership && !isManager && !isPerson && !isMaintainedByCanopy;
  const requestCount = group.joinRequests.totalCount + group.leaveRequests.totalCount;
  return (
    <>
      <header className="heading">
        <div>
          <Title>{group.name}</Title>
          <p className="muted">
            {describeGroupType(group)}
            {isManager && !isPerson && ` · id ${group.id}`}
            {group.viewerMembership && " · you are a member"}
            {group.isDisabled && " · disabled"}
            {group.isPublic && " · anyone can find it"}
          </p>
        </div>
        <div className="buttons">
          {(mayEditAndDelete || (group.id === viewer.id && viewer.hasPrivilege("RENAME_SELF"))) && (
            <DialogButton label="Edit">
              <EditGroup group={group} />
            </DialogButton>
          )}
          {mayEditAndDelete && (
            <DialogButton label="Delete" className="wary">
              <DeleteGroup group={group} />
            </DialogButton>
          )}
          {mayAskToJoin && <AskToJoin group={group} />}
          {!isMaintainedByCanopy && <Leave group={group} />}
        </div>
      </header>
      <Tabs
        tabs={[
          {
            name: "members",
            label: "Members",
            isOffered: isManager && hasListedMembers,
            content: <Members group={group} />,
          },
          {
            name: "joining",
            label: requestCount > 0 ? `Joining (${requestCount})` : "Joining",
            isOffered: mayManageMembers(management) && !isPerson && !isMaintainedByCanopy,
            content: <Joining group={group} />,
          },
          {
            name: "managers",
            label: "Managers",
            isOffered: !isPerson && !isMaintainedByCanopy,
            content: <Managers group={group} />,
          },
          { name: "groups", label: "Belongs to", isOffered: !isMaintainedByCanopy, content: <Parents group={group} /> },
          { name: "access", label: "Access", isOffered: isManager, content: <Grants group={group} /> },
          {
            name: "workspace",
            label: "Workspace",
            isOffered: group.sharingPolicy !== null || (mayEditAndDelete && !isPerson && type !== "TEAM"),
            content: <Workspace group={group} />,
          },
          {
            name: "history",
            label: "History",
            isOffered: isManager,
            content: <AuditLog filter={{ groupId: group.id }} />,
          },
        ]}
      />
      {!isManager && isMaintainedByCanopy && <Empty>Canopy looks after this group’s members.</Empty>}
    </>
  );
}

function Parents({ group }: GroupProps): ReactNode {
  const parents = usePages(GroupParentsDocument, { id: group.id }, (data) => data.group?.parents);
  return (
    <Section title="Belongs to" intro="Access that is given to these groups reaches their members. A team’s does not.">
      <List pages={parents} label="Belongs to" empty="It is in no group that you can see.">
        {(parent) => <Row key={parent.id} title={<GroupLink group={parent} />} detail={describeGroupType(parent)} />}
      </List>
    </Section>
  );
}

function Grants({ group }: GroupProps): ReactNode {
  const grants = usePages(GroupGrantsDocument, { id: group.id }, (data) => data.group?.grants);
  return (
    <Section
      title="Access given"
      intro="They also get what is given to the groups that they belong to."
      action={
        group.management?.canGrantGroupAccess &&
        group.type !== "PARTICIPANTS" && (
          <DialogButton label="Give access" className="primary">
            <GrantDialog group={group} />
          </DialogButton>
        )
      }
    >
      <List pages={grants} label="Access given" empty="Nothing has been given to them directly.">
        {(grant) => <GrantRow key={reactKeyOfGrant(grant)} grant={grant} titledBy="item" />}
      </List>
    </Section>
  );
}
