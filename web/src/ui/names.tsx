import type { ReactNode } from "react";
import { Link } from "react-router";
import { groupLink, itemLink } from "../api/addresses";
import type { GroupNameFragment, ItemNameFragment } from "../generated";
import { groupTypeLabels } from "../words/groups";
import { noAccessLabel } from "../words/rights";

// A name stands in a bdi element, so that right-to-left text cannot reorder the sentence around it.

export function ItemLink({ item }: { item: Pick<ItemNameFragment, "id" | "title"> | null }): ReactNode {
  if (!item) return <i>an item that you cannot see</i>;
  return (
    <Link to={itemLink(item.id)}>
      <bdi>{item.title}</bdi>
    </Link>
  );
}

export function GroupLink({ group }: { group: Pick<GroupNameFragment, "id" | "name"> | null }): ReactNode {
  if (!group) return <i>a group that you cannot see</i>;
  return (
    <Link to={groupLink(group.id)}>
      <bdi>{group.name}</bdi>
    </Link>
  );
}

/** Returns the group's type in words, such as "Class". A person's id is added, as two people may share a name. */
export function describeGroupType(group: GroupNameFragment): string {
  return group.type === "USER" && group.id !== group.name ? `Person · ${group.id}` : groupTypeLabels[group.type];
}

/** Shows each text as a small badge. Empty and false entries are skipped. */
export function Badges({ children }: { children: (string | false | null | undefined)[] }): ReactNode {
  return (
    <span className="badges">
      {children
        .filter((text) => Boolean(text))
        .map((text, index) => (
          <span key={index} className={text === noAccessLabel ? "badge none" : "badge"}>
            {text}{" "}
          </span>
        ))}
    </span>
  );
}
