import type { ReactNode } from "react";
import { usePages } from "../api/hooks";
import { FindGroupsDocument, type GroupFilter, type GroupNameFragment, type GroupType } from "../generated";
import { List } from "./List";

/**
 * The group types, in the order in which they are shown. Each gets a list of its own, because the API lists groups in
 * order of creation, which would bury a teacher's classes among their pupils.
 */
const typesWithLabels: [GroupType, string][] = [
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
  /** The list's name, for screen readers. */
  label: string;
  /** What to say when no group matches. Null says nothing. */
  empty: string | null;
  /** Renders one group as an <li> with a React key. */
  children: (group: GroupNameFragment) => ReactNode;
}

/** Lists the groups that match `filter`. With no search text and no type, there is one list for each type. */
export function GroupList({ filter, children, ...listProps }: Props): ReactNode {
  if (filter.search || filter.type) {
    return (
      <FilteredList filter={filter} {...listProps}>
        {children}
      </FilteredList>
    );
  }
  return typesWithLabels.map(([type, label]) => (
    <FilteredList key={type} filter={{ ...filter, type }} label={label} empty={null}>
      {children}
    </FilteredList>
  ));
}

function FilteredList({ filter, ...listProps }: Props): ReactNode {
  const groups = usePages(FindGroupsDocument, { filter }, (data) => data.groups);
  // Of the lists for each type, only the first (the classes) shows "Loading…", so that it appears once.
  const isLoadingQuietly = listProps.empty === null && !groups.rows && !groups.error && filter.type !== "CLASS";
  return !isLoadingQuietly && <List pages={groups} className="choices" {...listProps} />;
}
