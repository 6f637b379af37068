import { type ReactNode, useState } from "react";
import { useDebounced, usePages } from "../api/hooks";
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
import { describeGroupType } from "./names";

interface Props<Value, Filter> {
  label: string;
  filter?: Filter;
  value: Value | null;
  onChange: (value: Value | null) => void;
}

interface ResultsProps<Value, Filter> extends Props<Value, Filter> {
  search: string;
}

/**
 * Finds a group or a person by name. With `acceptsId`, the search text can also be used as a person's id, for someone
 * whom the viewer cannot see.
 */
export function GroupPicker(props: Props<GroupNameFragment, GroupFilter> & { acceptsId?: boolean }): ReactNode {
  const { label, value, acceptsId, onChange } = props;
  return (
    <Picker label={label} chosenName={value?.name} onClear={() => onChange(null)}>
      {(search) => (
        <>
          <GroupResults {...props} search={search} />
          {acceptsId && search && (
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

/**
 * A GroupPicker that narrows a list to one group or person. It starts collapsed, and sends no query until it is opened.
 * Collapsing it clears the choice.
 */
export function GroupFilterPicker(
  props: Omit<Props<GroupNameFragment, GroupFilter>, "label"> & { title: string; acceptsId?: boolean },
): ReactNode {
  return (
    <Folded title={props.title} onFold={() => props.onChange(null)}>
      <GroupPicker {...props} label="Who?" />
    </Folded>
  );
}

export function ItemPicker(props: Props<ItemNameFragment, ItemFilter>): ReactNode {
  return (
    <Picker label={props.label} chosenName={props.value?.title} onClear={() => props.onChange(null)}>
      {(search) => <ItemResults {...props} search={search} />}
    </Picker>
  );
}

/**
 * Shows a search field and its results, which `children` renders. Once something is chosen, it shows `chosenName` in
 * their place.
 */
function Picker(props: {
  label: string;
  chosenName?: string;
  onClear: () => void;
  children: (search: string) => ReactNode;
}): ReactNode {
  const [text, setText] = useState("");
  const search = useDebounced(text.trim());
  // Making or undoing a choice removes the control that was clicked, so the control that replaces it takes the focus.
  const [wasClicked, setWasClicked] = useState(false);
  return (
    <fieldset className="picker" onClickCapture={() => setWasClicked(true)}>
      <legend>{props.label}</legend>
      {props.chosenName === undefined ? (
        <>
          <SearchField label="Search by name" value={text} onChange={setText} autoFocus={wasClicked} />
          <div className="results">{props.children(search)}</div>
        </>
      ) : (
        <p className="chosen">
          <b>{props.chosenName}</b>
          <button type="button" className="quiet" autoFocus={wasClicked} onClick={props.onClear}>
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
      {(group) => (
        <Result key={group.id} name={group.name} detail={describeGroupType(group)} onChoose={() => onChange(group)} />
      )}
    </GroupList>
  );
}

function ItemResults({ filter, search, onChange }: ResultsProps<ItemNameFragment, ItemFilter>): ReactNode {
  const pages = usePages(FindItemsDocument, { filter: { ...filter, search: search || null } }, (data) => data.items);
  return (
    <List pages={pages} label="Matches" className="choices" empty="No item that you can use here has such a title.">
      {(item) => (
        <Result key={item.id} name={item.title} detail={describeTypeAndParent(item)} onChoose={() => onChange(item)} />
      )}
    </List>
  );
}

/** Returns a text such as "Chapter in Mathematics", which tells apart items that have the same title. */
export function describeTypeAndParent(item: { type: string; parents: { nodes: { title: string }[] } }): string {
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
