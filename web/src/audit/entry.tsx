import { createElement, Fragment, type ReactNode } from "react";
import type {
  Action,
  AuditEntryFragment,
  GroupDetailsFragment,
  GroupType,
  ManagementFragment,
  PropagationFragment,
} from "../generated";
import type { Rights } from "../words/rights";
import { Name } from "./names";

/**
 * A stored row, such as a grant or a membership, as an audit entry records it in `before` and `after`. Each kind of row
 * has only some of these fields.
 */
export type RecordedRow = Rights &
  Partial<PropagationFragment & ManagementFragment & NonNullable<GroupDetailsFragment["sharingPolicy"]>> &
  Partial<Record<"title" | "name" | "kind" | "parentId" | "prerequisiteId" | "itemType" | "feed" | "endsAt", string>> &
  Partial<Record<"workspaceId" | "itemId" | "canRequestHelpToId", string | null>> &
  Partial<Record<"seconds" | "score" | "minScore" | "position", number | null>> & {
    type?: GroupType;
    action?: Action;
    isDisabled?: boolean;
    promoted?: boolean;
  };

/** An audit entry, with the parts that its sentence is built from. */
export interface Change {
  entry: AuditEntryFragment;
  /** Null if the change created the row. */
  before: RecordedRow | null;
  /** Null if the change deleted the row. */
  after: RecordedRow | null;
  /** The row after the change, or before it if the row was deleted. */
  row: RecordedRow;
  /** The names of the fields that differ. It is empty if the row was created or deleted. */
  changed: string[];
  /** The name of the entry's item. For a relation, that is the child. */
  item: ReactNode;
  /** The name of the entry's group. For a grant, that is the source. */
  group: ReactNode;
  /** The name of the member, manager or receiver that the change concerns. */
  subject: ReactNode;
  /** Whether the user who made the change is also its subject, as when someone leaves a group. */
  actorIsSubject: boolean;
}

/** Renders an item's name. `recordedName` is the name that the audit entry itself holds, if any. */
export function itemName(id?: string | null, recordedName?: string): ReactNode {
  return id ? <Name kind="item" id={id} recordedName={recordedName} /> : "an item";
}

export function groupName(id?: string | null, recordedName?: string): ReactNode {
  return id ? <Name kind="group" id={id} recordedName={recordedName} /> : "a group";
}

export function changeOf(entry: AuditEntryFragment): Change {
  const [before, after] = [entry.before, entry.after] as [
    Record<string, unknown> | null,
    Record<string, unknown> | null,
  ];
  const fields = before && after ? Object.keys({ ...before, ...after }) : [];
  return {
    entry,
    before,
    after,
    row: after ?? before ?? {},
    changed: fields.filter((name) => JSON.stringify(before?.[name]) !== JSON.stringify(after?.[name])),
    item: itemName(entry.itemId),
    group: groupName(entry.groupId),
    subject: groupName(entry.subjectId),
    actorIsSubject: entry.actorId === entry.subjectId,
  };
}

/** A template tag that joins text and React elements: phrase`added ${member} to ${group}`. */
export function phrase(texts: TemplateStringsArray, ...names: ReactNode[]): ReactNode {
  return createElement(Fragment, null, ...texts.flatMap((text, index) => [text, names[index]]));
}
