import { useFragment } from "@apollo/client/react";
import { type ReactNode, useState } from "react";
import { Badges } from "./Badges";
import { ItemRowFragmentDoc, type ItemRowFragment } from "./generated";
import type { Forest } from "./useForest";

interface Props {
  forest: Forest;
  depth: number;
  selected?: string;
  onSelect: (id: string) => void;
}

/** Reads an item from the cache, and follows its changes. */
export function useItem(id: string): ItemRowFragment | undefined {
  const item = useFragment({ fragment: ItemRowFragmentDoc, fragmentName: "ItemRow", from: { __typename: "Item", id } });
  return item.complete ? item.data : undefined;
}

/** A list of items with all that is below them. An item with two parents shows under both. */
export function Tree({ ids, ...props }: Props & { ids: string[] }): ReactNode {
  return (
    <ul className="tree">
      {ids.map((id) => (
        <Branch key={id} id={id} {...props} />
      ))}
    </ul>
  );
}

function Branch({ id, ...props }: Props & { id: string }): ReactNode {
  const { forest, depth, selected, onSelect } = props;
  const item = useItem(id);
  const [open, setOpen] = useState(depth < 3);
  const children = forest.childrenOf.get(id) ?? [];
  if (!item) return null;
  return (
    <li>
      <div className="row">
        {children.length > 0 && (
          <button className="fold" aria-label={`Inside ${item.title}`} aria-expanded={open} onClick={() => setOpen(!open)} />
        )}
        <button className="title" aria-current={id === selected} onClick={() => onSelect(id)}>
          {item.title}
        </button>
        <Badges rights={item.permissions} />
      </div>
      {open && children.length > 0 && <Tree {...props} ids={children} depth={depth + 1} />}
    </li>
  );
}
