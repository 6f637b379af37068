import type { ReactNode } from "react";
import { useNavigate } from "react-router";
import { itemLink } from "../api/addresses";
import { useDryRun } from "../api/hooks";
import { send } from "../api/request";
import { DeleteSubtreeDocument } from "../generated";
import { FormDialog } from "../ui/Dialog";
import { Loading, Problem, Warning } from "../ui/states";
import { countWithNoun } from "../words/text";
import type { ItemProps } from "./ItemView";

/** A dialog that deletes an item and the items inside it. A dry run first counts how many items that is. */
export function DeleteItem({ item }: ItemProps): ReactNode {
  const navigate = useNavigate();
  const parent = item.trail.at(-1);
  const dryRun = useDryRun(DeleteSubtreeDocument, { id: item.id });
  const deletedCount = dryRun.data?.deleteSubtree?.deletedCount ?? 0;

  async function remove(): Promise<void> {
    await send(DeleteSubtreeDocument, { id: item.id, dryRun: false });
    await navigate(parent ? itemLink(parent.id) : "/items");
  }

  return (
    <FormDialog
      title={`Delete ${item.title}?`}
      submitLabel={deletedCount > 1 ? `Delete ${countWithNoun(deletedCount, "item")}` : "Delete"}
      doneMessage="It was deleted."
      isDangerous
      canSubmit={deletedCount > 0}
      onSubmit={remove}
    >
      <p>It is deleted for everybody, with all the access that was given to it. This cannot be undone.</p>
      {dryRun.isChecking && <Loading />}
      <Problem error={dryRun.error} />
      {deletedCount > 1 && (
        <Warning>
          This also deletes {countWithNoun(deletedCount - 1, "item")} inside it. Items that are also in another place
          are kept.
        </Warning>
      )}
    </FormDialog>
  );
}
