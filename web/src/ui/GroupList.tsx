import type { ReactNode } from "react";
import { usePages } from "../api/hooks";
import { FindGroupsDocument, type GroupFilter, type GroupNameFragment, type GroupType } from "../generated";
import { List } from "./List";

/** The API lists groups in order of creation, which would bury a teacher's classes among their pupils. */
const kindsInOrder: [GroupType, string][] = [
  ["CLASS", "Classes"],
  ["CLUB", "Clubs"],
  ["TEAM", "Teams"],
  ["SESSION", "Exam sessions"],
  ["OTHER", "Other groups"],
  ["USER", "People"],
  ["BASE", "Built-in groups"],
];

interface Props {
  filter: GroupFilter;
  label: string;
  empty: string | null;
  /** Returns one list item, with its key. */
  children: (group: GroupNameFragment) => ReactNode;
}

/** The groups that match a search or a kind. With neither, it lists each kind by itself. */
export function GroupList({ filter, children, ...words }: Props): ReactNode {
  if (filter.search || filter.type) {
    return (
      <OneList filter={filter} {...words}>
        {children}
      </OneList>
    );
  }
  return kindsInOrder.map(([type, label]) => (
    <OneList key={type} filter={{ ...filter, type }} label={label} empty={null}>
      {children}
    </OneList>
  ));
}

function OneList({ filter, ...list }: Props): ReactNode {
  const groups = usePages(FindGroupsDocument, { filter }, (data) => data.groups);
  const isLoadingQuietly = list.empty === null && !groups.rows && !groups.error && filter.type !== "CLASS";
  return !isLoadingQuietly && <List pages={groups} className="choices" {...list} />;
}
