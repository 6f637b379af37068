import { type ReactNode, useState } from "react";
import { Preview } from "../access/Preview";
import { useDryRun, usePages } from "../api/hooks";
import { hasCode, send } from "../api/request";
import {
  type GroupNameFragment,
  type ItemNameFragment,
  MoveItemDocument,
  MoveToWorkspaceDocument,
  ParentsDocument,
} from "../generated";
import { DialogButton, FormDialog } from "../ui/Dialog";
import { Checkbox, Choice } from "../ui/fields";
import { GroupPicker, ItemPicker } from "../ui/pickers";
import { Warning } from "../ui/states";
import { LinkItem } from "./Inside";
import type { ItemProps } from "./ItemView";

export function MoveItemButton({ item }: ItemProps): ReactNode {
  const parents = usePages(ParentsDocument, { id: item.id }, (data) => data.item?.parents).rows ?? [];
  const origins = parents.filter((parent) => parent.permissions.canLink || item.permissions.canDelete);
  const isLoose = item.parents.totalCount === 0 && item.permissions.canLink;
  if (origins.length === 0 && !isLoose) return null;
  return (
    <DialogButton label="Move">
      {isLoose ? <LinkItem child={item} /> : <MoveItem item={item} origins={origins} />}
    </DialogButton>
  );
}

function MoveItem({ item, origins }: ItemProps & { origins: ItemNameFragment[] }): ReactNode {
  const [fromParentId, setFrom] = useState(origins[0]?.id ?? "");
  const [to, setTo] = useState<ItemNameFragment | null>(null);
  const input = { id: item.id, fromParentId, toParentId: to?.id ?? "", keepPropagation: true };
  const trial = useDryRun(MoveItemDocument, to ? { input } : undefined);
  return (
    <FormDialog
      title={`Move ${item.title}`}
      submitLabel="Move"
      done="The item was moved."
      canSubmit={Boolean(trial.data)}
      onSubmit={() => send(MoveItemDocument, { input, dryRun: false })}
      preview={<Preview trial={trial} impact={trial.data?.moveItem?.impact} />}
    >
      <Choice
        label="Out of"
        options={origins.map(({ id, title }) => [id, title])}
        value={fromParentId}
        onChange={setFrom}
      />
      <ItemPicker label="Into" filter={{ canEdit: "CHILDREN" }} value={to} onChange={setTo} />
    </FormDialog>
  );
}

export function MoveToWorkspace({ item }: ItemProps): ReactNode {
  const [workspace, setWorkspace] = useState<GroupNameFragment | null>(null);
  const [prunedFor, setPrunedFor] = useState<string>();
  const input = {
    id: item.id,
    workspaceId: workspace?.id ?? "",
    prune: prunedFor !== undefined && prunedFor === workspace?.id,
  };
  const trial = useDryRun(MoveToWorkspaceDocument, workspace ? { input } : undefined);
  return (
    <FormDialog
      title={`Move ${item.title} to a workspace`}
      submitLabel="Move"
      done="The item was moved."
      canSubmit={Boolean(trial.data)}
      onSubmit={() => send(MoveToWorkspaceDocument, { input, dryRun: false })}
      preview={<Preview trial={trial} impact={trial.data?.moveToWorkspace?.impact} />}
    >
      <p className="muted">A workspace is a group whose sharing policy says who reads and changes its items.</p>
      <GroupPicker label="Workspace" value={workspace} onChange={setWorkspace} />
      {(input.prune || hasCode(trial.error, "CONFLICT")) && (
        <Warning>
          <Checkbox
            label="Delete the notes and links that are in the way"
            hint="This cannot be undone."
            value={input.prune}
            onChange={(isOn) => setPrunedFor(isOn ? workspace?.id : undefined)}
          />
        </Warning>
      )}
    </FormDialog>
  );
}
