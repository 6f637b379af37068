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

/**
 * A button that moves an item from one parent to another. An item with no parent is linked to its first parent instead.
 * The button is hidden if the viewer may do neither.
 */
export function MoveItemButton({ item }: ItemProps): ReactNode {
  const parents = usePages(ParentsDocument, { id: item.id }, (data) => data.item?.parents).rows ?? [];
  // canLink is the right to change an item's relations to its children.
  // Moving an item out of its scope needs canDelete on the item, in place of canLink on the parent.
  const parentsToMoveFrom = parents.filter((parent) => parent.permissions.canLink || item.permissions.canDelete);
  // The server asks for canLink on the new parent, and on the item itself only if the item is in a workspace.
  const mayLinkToFirstParent = item.parents.totalCount === 0 && item.permissions.canLink;
  if (parentsToMoveFrom.length === 0 && !mayLinkToFirstParent) return null;
  return (
    <DialogButton label="Move">
      {mayLinkToFirstParent ? (
        <LinkItem child={item} />
      ) : (
        <MoveItem item={item} parentsToMoveFrom={parentsToMoveFrom} />
      )}
    </DialogButton>
  );
}

function MoveItem({ item, parentsToMoveFrom }: ItemProps & { parentsToMoveFrom: ItemNameFragment[] }): ReactNode {
  const [fromParentId, setFromParentId] = useState(parentsToMoveFrom[0]?.id ?? "");
  const [newParent, setNewParent] = useState<ItemNameFragment | null>(null);
  // keepPropagation makes the new relation pass down what the old one did, as far as the viewer may set that.
  const input = { id: item.id, fromParentId, toParentId: newParent?.id ?? "", keepPropagation: true };
  const dryRun = useDryRun(MoveItemDocument, newParent ? { input } : undefined);
  return (
    <FormDialog
      title={`Move ${item.title}`}
      submitLabel="Move"
      doneMessage="The item was moved."
      canSubmit={Boolean(dryRun.data)}
      onSubmit={() => send(MoveItemDocument, { input, dryRun: false })}
      preview={<Preview dryRun={dryRun} impact={dryRun.data?.moveItem?.impact} />}
    >
      <Choice
        label="Out of"
        options={parentsToMoveFrom.map(({ id, title }) => [id, title])}
        value={fromParentId}
        onChange={setFromParentId}
      />
      <ItemPicker label="Into" filter={{ canEdit: "CHILDREN" }} value={newParent} onChange={setNewParent} />
    </FormDialog>
  );
}

export function MoveToWorkspace({ item }: ItemProps): ReactNode {
  const [workspace, setWorkspace] = useState<GroupNameFragment | null>(null);
  // `prune` deletes the notes and links that cannot stay after the move. The user agrees to that for one workspace,
  // whose id is kept here, so that picking another workspace asks again.
  const [pruneAgreedForId, setPruneAgreedForId] = useState<string>();
  const input = {
    id: item.id,
    workspaceId: workspace?.id ?? "",
    prune: pruneAgreedForId !== undefined && pruneAgreedForId === workspace?.id,
  };
  const dryRun = useDryRun(MoveToWorkspaceDocument, workspace ? { input } : undefined);
  return (
    <FormDialog
      title={`Move ${item.title} to a workspace`}
      submitLabel="Move"
      doneMessage="The item was moved."
      canSubmit={Boolean(dryRun.data)}
      onSubmit={() => send(MoveToWorkspaceDocument, { input, dryRun: false })}
      preview={<Preview dryRun={dryRun} impact={dryRun.data?.moveToWorkspace?.impact} />}
    >
      <p className="muted">A workspace is a group whose sharing policy says who reads and changes its items.</p>
      <GroupPicker label="Workspace" value={workspace} onChange={setWorkspace} />
      {(input.prune || hasCode(dryRun.error, "CONFLICT")) && (
        <Warning>
          <Checkbox
            label="Delete the notes and links that are in the way"
            hint="This cannot be undone."
            value={input.prune}
            onChange={(isChecked) => setPruneAgreedForId(isChecked ? workspace?.id : undefined)}
          />
        </Warning>
      )}
    </FormDialog>
  );
}
