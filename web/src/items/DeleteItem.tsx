import type { ReactNode } from "react";
import { useNavigate } from "react-router";
import { itemLink } from "../api/addresses";
import { send } from "../api/request";
import { DeleteItemDocument } from "../generated";
import { FormDialog } from "../ui/Dialog";
import type { ItemProps } from "./ItemView";

export function DeleteItem({ item }: ItemProps): ReactNode {
  const navigate = useNavigate();
  const parent = item.trail.at(-1);

  async function remove(): Promise<void> {
    await send(DeleteItemDocument, { id: item.id });
    await navigate(parent ? itemLink(parent.id) : "/items");
  }

  return (
    <FormDialog
      title={`Delete ${item.title}?`}
      submitLabel="Delete"
      done="It was deleted."
      isDangerous
      onSubmit={remove}
    >
      <p>It is deleted for everybody, with all the access that was given to it. This cannot be undone.</p>
    </FormDialog>
  );
}
