import type { ReactNode } from "react";
import { useNavigate } from "react-router";
import { groupLink } from "../api/addresses";
import { send } from "../api/request";
import { CreateGroupDocument, DeleteGroupDocument, type GroupType, UpdateGroupDocument } from "../generated";
import { useViewer } from "../session/viewer";
import { FormDialog } from "../ui/Dialog";
import { useDraft } from "../ui/draft";
import { Checkbox, Choice, NumberField, TextField } from "../ui/fields";
import { groupTypeLabels } from "../words/groups";
import type { GroupProps } from "./GroupView";

const isPublicLabel = "Anyone can find it, and ask to join";

export function NewGroup(): ReactNode {
  const navigate = useNavigate();
  const viewer = useViewer();
  const draft = useDraft<{ name: string; type: GroupType; id: string; isPublic: boolean }>({
    name: "",
    type: "CLASS",
    id: "",
    isPublic: false,
  });
  const types: GroupType[] = ["CLASS", "CLUB", "TEAM", "SESSION", "OTHER"];
  if (viewer.isAdmin) types.push("USER");
  const isPerson = draft.values.type === "USER";

  async function create(): Promise<void> {
    const input = {
      ...draft.values,
      id: draft.values.id.trim() || undefined,
      isPublic: draft.values.isPublic && !isPerson,
    };
    const created = (await send(CreateGroupDocument, { input })).createGroup?.group;
    if (created) await navigate(groupLink(created.id));
  }

  return (
    <FormDialog title="New group" submitLabel="Create" doneMessage="The group was created." onSubmit={create}>
      <TextField label="Name" required {...draft.field("name")} />
      <Choice label="Kind" options={types.map((type) => [type, groupTypeLabels[type]])} {...draft.field("type")} />
      {viewer.isAdmin && (
        <TextField
          label="Id"
          hint={
            isPerson
              ? "The id that your sign-in service gives this person."
              : "What your class lists call it, such as 7a. If you leave it empty, Canopy makes one."
          }
          required={isPerson}
          {...draft.field("id")}
        />
      )}
      {!isPerson && viewer.hasPrivilege("PUBLISH") && <Checkbox label={isPublicLabel} {...draft.field("isPublic")} />}
    </FormDialog>
  );
}

export function EditGroup({ group }: GroupProps): ReactNode {
  const viewer = useViewer();
  const draft = useDraft({ ...group, isDisabled: group.isDisabled ?? false });
  return (
    <FormDialog
      title={`Edit ${group.name}`}
      submitLabel="Save"
      doneMessage="The change was saved."
      canSubmit={draft.isChanged}
      onSubmit={() => send(UpdateGroupDocument, { input: { ...draft.changes, id: group.id } })}
    >
      <TextField label="Name" required {...draft.field("name")} />
      {group.type === "USER" && viewer.isAdmin && (
        <Checkbox
          label="Disabled"
          hint="They cannot sign in. All that is stored about them stays."
          {...draft.field("isDisabled")}
        />
      )}
      {group.type !== "USER" && (
        <>
          {(group.isPublic || viewer.hasPrivilege("PUBLISH")) && (
            <Checkbox label={isPublicLabel} {...draft.field("isPublic")} />
          )}
          <Checkbox
            label="Members must ask before they leave"
            hint="This holds those who join from now on, and those whom an admin or a roster put in."
            {...draft.field("isMembershipLocked")}
          />
          <NumberField
            label="Most members"
            hint="Leave it empty for no limit."
            min={1}
            {...draft.field("maxMembers")}
          />
        </>
      )}
    </FormDialog>
  );
}

export function DeleteGroup({ group }: GroupProps): ReactNode {
  const navigate = useNavigate();

  async function remove(): Promise<void> {
    await send(DeleteGroupDocument, { id: group.id });
    await navigate("/groups");
  }

  return (
    <FormDialog
      title={`Delete ${group.name}?`}
      submitLabel="Delete"
      doneMessage="It was deleted."
      isDangerous
      onSubmit={remove}
    >
      <p>All the access that was given to it, or through it, goes with it. This cannot be undone.</p>
    </FormDialog>
  );
}
