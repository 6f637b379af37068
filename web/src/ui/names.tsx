import type { ReactNode } from "react";
import { Link } from "react-router";
import { groupLink, itemLink } from "../api/addresses";
import type { GroupNameFragment, ItemNameFragment } from "../generated";
import { groupKinds } from "../words/groups";
import { noAccess } from "../words/rights";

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

/** Says what kind of group it is. A person's id is added, because two people may have one name. */
export function kindOf(group: GroupNameFragment): string {
  return group.type === "USER" && group.id !== group.name ? `Person · ${group.id}` : groupKinds[group.type];
}

export function Badges({ children }: { children: (string | false | null | undefined)[] }): ReactNode {
  return (
    <span className="badges">
      {children
        .filter((text) => Boolean(text))
        .map((text, index) => (
          <span key={index} className={text === noAccess ? "badge none" : "badge"}>
            {text}{" "}
          </span>
        ))}
    </span>
  );
}
