import { type KeyboardEvent, type ReactNode, useState } from "react";
import { Link } from "react-router";
import { itemLink } from "../api/addresses";
import { usePages, useRead } from "../api/hooks";
import { type BranchFragment, ChildrenDocument, ItemDocument, RootsDocument } from "../generated";
import { List } from "../ui/List";
import { when } from "../words/time";

/** The way from a root down to the chosen item, which ends it. A branch on that way opens by itself. */
type Way = string[];

/** The items that the viewer sees. Each level is loaded when it is opened. An item with two parents is under both. */
export function Tree({ chosenId }: { chosenId: string | null }): ReactNode {
  const roots = usePages(RootsDocument, {}, (data) => data.items);
  const trail = useRead(ItemDocument, chosenId ? { id: chosenId } : undefined).data?.item?.trail;
  const way = chosenId && trail ? [...trail.map(({ id }) => id), chosenId] : [];
  return (
    <div onKeyDown={moveByArrow}>
      <List pages={roots} label="Items" className="tree" empty="Nothing has been shared with you yet.">
        {(item) => <Branch key={item.id} item={item} way={way} chosenId={chosenId} />}
      </List>
    </div>
  );
}

interface BranchProps {
  item: BranchFragment;
  way: Way;
  chosenId: string | null;
}

function Branch({ item, way, chosenId }: BranchProps): ReactNode {
  const isOnWay = way[0] === item.id;
  const [isOpen, setOpen] = useState(isOnWay);
  const [wasOnWay, setWasOnWay] = useState(isOnWay);
  if (isOnWay !== wasOnWay) {
    setWasOnWay(isOnWay);
    if (isOnWay) setOpen(true);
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
        {canView === "INFO" && <small>{nextView ? `Opens ${when(nextView.from)}` : "Title only"}</small>}
      </div>
      {hasChildren && isOpen && <Level item={item} way={isOnWay ? way.slice(1) : []} chosenId={chosenId} />}
    </li>
  );
}

function Level({ item, ...rest }: BranchProps): ReactNode {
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
function moveByArrow(event: KeyboardEvent<HTMLElement>): void {
  const row = (event.target as HTMLElement).closest("li")?.querySelector(".branch");
  if (!row || !event.key.startsWith("Arrow") || event.altKey || event.metaKey) return;
  event.preventDefault();
  const rows = [...event.currentTarget.querySelectorAll(".branch")];
  const focus = (other?: Element | null): void => other?.querySelector("a")?.focus();
  const fold = row.querySelector("button");
  const isOpen = fold?.ariaExpanded === "true";

  if (event.key === "ArrowUp") focus(rows[rows.indexOf(row) - 1]);
  else if (event.key === "ArrowDown") focus(rows[rows.indexOf(row) + 1]);
  else if (event.key === "ArrowRight" ? !isOpen : isOpen) fold?.click();
  else if (event.key === "ArrowLeft") focus(row.closest(".level")?.previousElementSibling);
}
