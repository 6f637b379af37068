import { type ReactNode, useState } from "react";
import { usePages } from "../api/hooks";
import { mayManageGroup } from "../api/may";
import { send } from "../api/request";
import {
  type GroupNameFragment,
  InheritedManagersDocument,
  type ManagementFragment,
  ManagersDocument,
  RemoveManagerDocument,
  SetManagerDocument,
} from "../generated";
import { useViewer } from "../session/viewer";
import { DialogButton, FormDialog } from "../ui/Dialog";
import { useDraft } from "../ui/draft";
import { Checkbox, Choice, optionsOf, TimeField } from "../ui/fields";
import { List, Row } from "../ui/List";
import { Badges } from "../ui/names";
import { Section } from "../ui/Page";
import { GroupPicker } from "../ui/pickers";
import { describeManagerRights, manageLevelLabels } from "../words/groups";
import { capitalized } from "../words/text";
import { formatTime } from "../words/time";
import type { GroupProps } from "./GroupView";

export function Managers({ group }: GroupProps): ReactNode {
  const managers = usePages(ManagersDocument, { id: group.id }, (data) => data.group?.managers);
  const inheritedManagers = usePages(
    InheritedManagersDocument,
    { id: group.id },
    (data) => data.group?.inheritedManagers,
  );
  const mayChange = mayManageGroup(group.management);
  const viewer = useViewer();
  return (
    <Section
      title="Managers"
      intro="The managers of the groups that it belongs to manage it too."
      action={
        mayChange && (
          <DialogButton label="Add a manager">
            <ManagerDialog group={group} />
          </DialogButton>
        )
      }
    >
      <List pages={managers} label="Managers" empty="It has no managers of its own that you can see.">
        {({ node: manager, management, expiresAt }) => (
          <Row
            key={manager.id}
            title={manager.name}
            detail={
              <Badges>
                {[...describeManagerRights(management).map(capitalized), expiresAt && `Ends ${formatTime(expiresAt)}`]}
              </Badges>
            }
          >
            {(mayChange || manager.id === viewer.id) && (
              <DialogButton label="Remove" rowName={manager.name} className="quiet">
                <FormDialog
                  title={`Stop ${manager.name} managing ${group.name}?`}
                  submitLabel="Remove"
                  doneMessage="The manager was removed."
                  isDangerous
                  onSubmit={() => send(RemoveManagerDocument, { input: { groupId: group.id, managerId: manager.id } })}
                >
                  <p>The access that they have given to the group stays.</p>
                </FormDialog>
              </DialogButton>
            )}
            {mayChange && (
              <DialogButton label="Change" rowName={manager.name}>
                <ManagerDialog group={group} existing={{ manager, management: { ...management, expiresAt } }} />
              </DialogButton>
            )}
          </Row>
        )}
      </List>
      <List pages={inheritedManagers} label="Managers of the groups above" empty={null}>
        {({ manager, group: ancestor, management }) => (
          <Row
            key={JSON.stringify([manager.id, ancestor.id])}
            title={
              <>
                {manager.name} <small>As a manager of {ancestor.name}</small>
              </>
            }
            detail={<Badges>{describeManagerRights(management).map(capitalized)}</Badges>}
          />
        )}
      </List>
    </Section>
  );
}

/** A manager's rights, and when they end. */
type ManagerTerms = ManagementFragment & { expiresAt: string | null };

interface ManagerDialogProps extends GroupProps {
  existing?: { manager: GroupNameFragment; management: ManagerTerms };
}

/** Adds a manager to the group, or changes the rights of the `existing` manager. */
function ManagerDialog({ group, existing }: ManagerDialogProps): ReactNode {
  const [manager, setManager] = useState(existing?.manager ?? null);
  const draft = useDraft<ManagerTerms>(
    existing?.management ?? {
      expiresAt: null,
      canManage: "MEMBERSHIPS",
      canGrantGroupAccess: group.management?.canGrantGroupAccess ?? false,
      canWatchMembers: group.management?.canWatchMembers ?? false,
    },
  );
  // draft.values has all of the form's fields, and draft.changes only those that differ from the saved ones.
  const input = { groupId: group.id, managerId: manager?.id ?? "", ...(existing ? draft.changes : draft.values) };
  return (
    <FormDialog
      title={existing ? `${existing.manager.name} as a manager of ${group.name}` : `Add a manager to ${group.name}`}
      submitLabel={existing ? "Save" : "Add"}
      doneMessage="The manager was saved."
      canSubmit={existing ? draft.isChanged : manager !== null}
      onSubmit={() => send(SetManagerDocument, { input })}
    >
      {/* With acceptsId, a person whom the viewer cannot see can be named by typing their id. */}
      {!existing && <GroupPicker label="Person or group" acceptsId value={manager} onChange={setManager} />}
      <Choice label="Can manage" options={optionsOf(manageLevelLabels)} {...draft.field("canManage")} />
      <Checkbox label="Can give the group access to items" {...draft.field("canGrantGroupAccess")} />
      <Checkbox label="Can follow its members’ work" {...draft.field("canWatchMembers")} />
      <TimeField label="Manager until" hint="Leave it empty for no end." {...draft.field("expiresAt")} />
    </FormDialog>
  );
}
