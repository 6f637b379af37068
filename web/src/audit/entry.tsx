import { createElement, Fragment, type ReactNode } from "react";
import type {
  Action,
  EntryFragment,
  GroupDetailsFragment,
  GroupType,
  ManagementFragment,
  PassingFragment,
} from "../generated";
import type { Rights } from "../words/rights";
import { Name } from "./names";

/** The fields that an entry may hold of a row. Which of them it has says what kind of row it was. */
export type Row = Rights &
  Partial<PassingFragment & ManagementFragment & NonNullable<GroupDetailsFragment["sharingPolicy"]>> &
  Partial<Record<"title" | "name" | "kind" | "parentId" | "prerequisiteId" | "itemType" | "feed" | "endsAt", string>> &
  Partial<Record<"workspaceId" | "itemId" | "canRequestHelpToId", string | null>> &
  Partial<Record<"seconds" | "score" | "minScore" | "position", number | null>> & {
    type?: GroupType;
    action?: Action;
    isDisabled?: boolean;
    promoted?: boolean;
  };

/** An entry, made ready to be put in words. */
export interface Change {
  entry: EntryFragment;
  before: Row | null;
  after: Row | null;
  /** The row as it is, or as it last was. */
  row: Row;
  /** The names of the fields that differ, when the row was there before and is still. */
  changed: string[];
  item: ReactNode;
  group: ReactNode;
  subject: ReactNode;
  /** Whether the actor is also the member, manager or receiver. */
  isOwn: boolean;
}

export function itemName(id?: string | null, recorded?: string): ReactNode {
  return id ? <Name kind="item" id={id} recorded={recorded} /> : "an item";
}

export function groupName(id?: string | null, recorded?: string): ReactNode {
  return id ? <Name kind="group" id={id} recorded={recorded} /> : "a group";
}

export function read(entry: EntryFragment): Change {
  const [before, after] = [entry.before, entry.after] as [
    Record<string, unknown> | null,
    Record<string, unknown> | null,
  ];
  const names = before && after ? Object.keys({ ...before, ...after }) : [];
  return {
    entry,
    before,
    after,
    row: after ?? before ?? {},
    changed: names.filter((name) => JSON.stringify(before?.[name]) !== JSON.stringify(after?.[name])),
    item: itemName(entry.itemId),
    group: groupName(entry.groupId),
    subject: groupName(entry.subjectId),
    isOwn: entry.actorId === entry.subjectId,
  };
}

/** Writes words around names, which are elements: say`added ${member} to ${group}`. */
export function say(words: TemplateStringsArray, ...names: ReactNode[]): ReactNode {
  return createElement(Fragment, null, ...words.flatMap((text, index) => [text, names[index]]));
}
