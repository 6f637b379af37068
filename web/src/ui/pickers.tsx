import { type ReactNode, useState } from "react";
import { usePages, useSettled } from "../api/hooks";
import {
  FindItemsDocument,
  type GroupFilter,
  type GroupNameFragment,
  type ItemFilter,
  type ItemNameFragment,
} from "../generated";
import { SearchField } from "./fields";
import { Folded } from "./Folded";
import { GroupList } from "./GroupList";
import { List } from "./List";
import { kindOf } from "./names";

interface Props<Thing, Filter> {
  label: string;
  filter?: Filter;
  value: Thing | null;
  onChange: (thing: Thing | null) => void;
}

interface ResultsProps<Thing, Filter> extends Props<Thing, Filter> {
  search: string;
}

/** Finds a group or a person by name. With `takesId`, it also takes the id of someone whom the viewer cannot see. */
export function GroupPicker(props: Props<GroupNameFragment, GroupFilter> & { takesId?: boolean }): ReactNode {
  const { label, value, takesId, onChange } = props;
  return (
    <Picker label={label} chosen={value?.name} onClear={() => onChange(null)}>
      {(search) => (
        <>
          <GroupResults {...props} search={search} />
          {takesId && search && (
            <button
              type="button"
              className="quiet"
              onClick={() => onChange({ id: search, name: search, type: "USER" })}
            >
              Use “{search}” as a person’s id
            </button>
          )}
        </>
      )}
    </Picker>
  );
}

/** Narrows a list to one group or person. It stays folded, and asks nothing, until it is wanted. */
export function GroupFilterPicker(
  props: Omit<Props<GroupNameFragment, GroupFilter>, "label"> & { title: string; takesId?: boolean },
): ReactNode {
  return (
    <Folded title={props.title} onFold={() => props.onChange(null)}>
      <GroupPicker {...props} label="Who?" />
    </Folded>
  );
}

export function ItemPicker(props: Props<ItemNameFragment, ItemFilter>): ReactNode {
  return (
    <Picker label={props.label} chosen={props.value?.title} onClear={() => props.onChange(null)}>
      {(search) => <ItemResults {...props} search={search} />}
    </Picker>
  );
}

function Picker(props: {
  label: string;
  chosen?: string;
  onClear: () => void;
  children: (search: string) => ReactNode;
}): ReactNode {
  const [text, setText] = useState("");
  const search = useSettled(text.trim());
  // The control that was used goes when a choice is made or undone, so the focus passes to the one that replaces it.
  const [wasUsed, setUsed] = useState(false);
  return (
    <fieldset className="picker" onClickCapture={() => setUsed(true)}>
      <legend>{props.label}</legend>
      {props.chosen === undefined ? (
        <>
          <SearchField label="Search by name" value={text} onChange={setText} autoFocus={wasUsed} />
          <div className="results">{props.children(search)}</div>
        </>
      ) : (
        <p className="chosen">
          <b>{props.chosen}</b>
          <button type="button" className="quiet" autoFocus={wasUsed} onClick={props.onClear}>
            Choose another
          </button>
        </p>
      )}
    </fieldset>
  );
}

function GroupResults({ filter, search, onChange }: ResultsProps<GroupNameFragment, GroupFilter>): ReactNode {
  return (
    <GroupList
      filter={{ ...filter, search: search || null }}
      label="Matches"
      empty="Nobody that you can see has such a name."
    >
      {(group) => <Result key={group.id} name={group.name} detail={kindOf(group)} onChoose={() => onChange(group)} />}
    </GroupList>
  );
}

function ItemResults({ filter, search, onChange }: ResultsProps<ItemNameFragment, ItemFilter>): ReactNode {
  const pages = usePages(FindItemsDocument, { filter: { ...filter, search: search || null } }, (data) => data.items);
  return (
    <List pages={pages} label="Matches" className="choices" empty="No item that you can use here has such a title.">
      {(item) => <Result key={item.id} name={item.title} detail={placeOf(item)} onChoose={() => onChange(item)} />}
    </List>
  );
}

/** Tells apart items that have one title, as in "Chapter in Mathematics". */
export function placeOf(item: { type: string; parents: { nodes: { title: string }[] } }): string {
  const parent = item.parents.nodes[0];
  return parent ? `${item.type} in ${parent.title}` : item.type;
}

function Result(props: { name: string; detail: string; onChoose: () => void }): ReactNode {
  return (
    <li>
      <button type="button" onClick={props.onChoose}>
        <bdi>{props.name}</bdi> <small>{props.detail}</small>
      </button>
    </li>
  );
}
