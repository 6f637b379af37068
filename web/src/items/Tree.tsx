import { type KeyboardEvent, type ReactNode, useState } from "react";
import { Link } from "react-router";
import { itemLink } from "../api/addresses";
import { useGraphQLQuery, usePages } from "../api/hooks";
import { ChildrenDocument, ItemDocument, RootsDocument, type TreeItemFragment } from "../generated";
import { List } from "../ui/List";
import { formatTime } from "../words/time";

/**
 * The ids of the items from one level of the tree down to the chosen item, whose id is the last. It is empty if nothing
 * at or below that level is chosen.
 */
type IdsToChosen = string[];

/**
 * The tree of the items that the viewer sees. An item's children are loaded when it is opened. An item with two parents
 * appears under both.
 */
export function Tree({ chosenId }: { chosenId: string | null }): ReactNode {
  const roots = usePages(RootsDocument, {}, (data) => data.items);
  const trail = useGraphQLQuery(ItemDocument, chosenId ? { id: chosenId } : undefined).data?.item?.trail;
  const idsToChosen = chosenId && trail ? [...trail.map(({ id }) => id), chosenId] : [];
  return (
    <div onKeyDown={handleArrowKey}>
      <List pages={roots} label="Items" className="tree" empty="Nothing has been shared with you yet.">
        {(item) => <Branch key={item.id} item={item} idsToChosen={idsToChosen} chosenId={chosenId} />}
      </List>
    </div>
  );
}

interface BranchProps {
  item: TreeItemFragment;
  idsToChosen: IdsToChosen;
  chosenId: string | null;
}

/** One item of the tree, with its children if it is open. */
function Branch({ item, idsToChosen, chosenId }: BranchProps): ReactNode {
  const leadsToChosen = idsToChosen[0] === item.id;
  const [isOpen, setOpen] = useState(leadsToChosen);
  const [ledToChosen, setLedToChosen] = useState(leadsToChosen);
  // The branch opens when it starts to lead to the chosen item. The user can still close it afterwards.
  if (leadsToChosen !== ledToChosen) {
    setLedToChosen(leadsToChosen);
    if (leadsToChosen) setOpen(true);
  }
  const hasChildren = item.children.nodes.length > 0;
  const { canView, nextView } = item.permissions;
  return (
    <li>
      <div className="branch">
        {hasChildren && (
          <button
            className="fold"
            aria-label={`Inside ${item.title}`}
            aria-expanded={isOpen}
            onClick={() => setOpen(!isOpen)}
          />
        )}
        <Link to={itemLink(item.id)} aria-current={item.id === chosenId ? "page" : undefined}>
          {item.title}
        </Link>
        {canView === "INFO" && <small>{nextView ? `Opens ${formatTime(nextView.from)}` : "Title only"}</small>}
      </div>
      {hasChildren && isOpen && (
        <ChildBranches item={item} idsToChosen={leadsToChosen ? idsToChosen.slice(1) : []} chosenId={chosenId} />
      )}
    </li>
  );
}

function ChildBranches({ item, ...rest }: BranchProps): ReactNode {
  const children = usePages(ChildrenDocument, { id: item.id }, (data) => data.item?.children);
  return (
    <div className="level">
      <List pages={children} label={item.title} className="tree" empty={null}>
        {(child) => <Branch key={child.id} item={child} {...rest} />}
      </List>
    </div>
  );
}

/** Up and down move between rows. Right opens a branch, and left closes it or goes to its parent. */
function handleArrowKey(event: KeyboardEvent<HTMLElement>): void {
  const row = (event.target as HTMLElement).closest("li")?.querySelector(".branch");
  if (!row || !event.key.startsWith("Arrow") || event.altKey || event.metaKey) return;
  event.preventDefault();
  const rows = [...event.currentTarget.querySelectorAll(".branch")];
  const focus = (other?: Element | null): void => other?.querySelector("a")?.focus();
  const toggleButton = row.querySelector("button");
  const isOpen = toggleButton?.ariaExpanded === "true";

  if (event.key === "ArrowUp") focus(rows[rows.indexOf(row) - 1]);
  else if (event.key === "ArrowDown") focus(rows[rows.indexOf(row) + 1]);
  else if (event.key === "ArrowRight" && !isOpen) toggleButton?.click();
  else if (event.key === "ArrowLeft" && isOpen) toggleButton?.click();
  else if (event.key === "ArrowLeft") focus(row.closest(".level")?.previousElementSibling);
}
