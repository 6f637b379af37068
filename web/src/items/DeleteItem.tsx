import type { ReactNode } from "react";
import { useNavigate } from "react-router";
import { itemLink } from "../api/addresses";
import { useDryRun } from "../api/hooks";
import { send } from "../api/request";
import { DeleteSubtreeDocument } from "../generated";
import { FormDialog } from "../ui/Dialog";
import { Loading, Problem, Warning } from "../ui/states";
import { plural } from "../words/text";
import type { ItemProps } from "./ItemView";

/** Deletes an item with what is inside it, after saying how much that is. */
export function DeleteItem({ item }: ItemProps): ReactNode {
  const navigate = useNavigate();
  const parent = item.trail.at(-1);
  const trial = useDryRun(DeleteSubtreeDocument, { id: item.id });
  const total = trial.data?.deleteSubtree?.deletedCount ?? 0;

  async function remove(): Promise<void> {
    await send(DeleteSubtreeDocument, { id: item.id, dryRun: false });
    await navigate(parent ? itemLink(parent.id) : "/items");
  }

  return (
    <FormDialog
      title={`Delete ${item.title}?`}
      submitLabel={total > 1 ? `Delete ${plural(total, "item")}` : "Delete"}
      done="It was deleted."
      isDangerous
      canSubmit={total > 0}
      onSubmit={remove}
    >
      <p>It is deleted for everybody, with all the access that was given to it. This cannot be undone.</p>
      {trial.isChecking && <Loading />}
      <Problem error={trial.error} />
      {total > 1 && (
        <Warning>
          This also deletes {plural(total - 1, "item")} inside it. Items that are also in another place are kept.
        </Warning>
      )}
    </FormDialog>
  );
}
